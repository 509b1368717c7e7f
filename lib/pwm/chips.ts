import { invalid, show, toInteger, toRecord } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import { translate } from '../lines/errors/translate.js';
import { inNaturalOrder } from '../system/chip-paths.js';
import { currentSystem } from '../system/current.js';

/** A PWM channel. On a Raspberry Pi, `pwmChannel(18)` gives the one for GPIO18. */
export type PwmRef = {
  /**
   * The N of `pwmchipN`, or the name of the chip's device. The number can change between boots, but the name does not.
   */
  chip: number | string;
  /** The channel's number on that chip, from 0. */
  channel: number;
};

export interface PwmChip {
  name: string;
  device: string;
  channelCount: number;
}

export function listPwmChips(): PwmChip[] {
  const files = currentSystem().pwm();
  try {
    const devices = new Map(files.chips().map(({ name, device }) => [name, device]));
    return inNaturalOrder(devices.keys()).map((name) => ({
      name,
      device: devices.get(name) as string,
      channelCount: Number(files.read(`${name}/npwm`)),
    }));
  } catch (error) {
    throw translate(error, 'list the PWM chips');
  }
}

/** Whether a word can only mean a PWM chip. A bare number could be a GPIO chip's. */
export function isPwmChip(word: string): boolean {
  return /^pwmchip\d+$/.test(word) || listPwmChips().some(({ device }) => device === word);
}

export function findChannel(ref: unknown): { chip: string; device: string; channel: number } {
  if (typeof ref === 'number' || Object.hasOwn(Object(ref) as object, 'offset')) {
    throw invalid(
      'PWM needs { chip, channel }, not a pin: on a Raspberry Pi, pwmChannel(18) gives that for GPIO18',
    );
  }
  const given = toRecord(ref, 'PWM field', ['chip', 'channel']);
  const id =
    typeof given.chip === 'string' ? given.chip : toInteger(given.chip, 'a PWM chip number', 0, 2 ** 31);
  const channel = toInteger(given.channel, 'channel', 0, 2 ** 31);
  const chips = listPwmChips();
  const [chip, second] = chips.filter(
    ({ name, device }) => [`pwmchip${id}`, id].includes(name) || device === id,
  );
  if (!chip) {
    const known = chips.map(({ name, device }) => `${name} ${show(device)}`).join(', ');
    const advice = known
      ? `the chips are ${known}`
      : 'the kernel shows none; most boards need an overlay for PWM';
    throw new GpioError('CHIP_NOT_FOUND', `cannot find PWM chip ${show(id)}: ${advice}`);
  }
  if (second)
    throw invalid(`${show(id)} is the device of ${chip.name} and ${second.name}: give a number instead`);
  if (channel >= chip.channelCount) {
    throw new GpioError(
      'LINE_NOT_FOUND',
      `${chip.name} has channels 0 to ${chip.channelCount - 1}, not ${channel}`,
    );
  }
  return { chip: chip.name, device: chip.device, channel };
}
