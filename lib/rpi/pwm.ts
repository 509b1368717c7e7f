// Finds the PWM channel that reaches a header pin: a hardware one, or one that the pwm-gpio driver makes with a timer.
import { invalid } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import { LAST_HEADER_GPIO } from '../lines/finding/pi-header.js';
import { withChipFile } from '../lines/finding/chip-file.js';
import { openChipFile, scanChips } from '../lines/finding/discovery.js';
import type { ChipInfo } from '../lines/types/chips.js';
import { findChannel, listPwmChips, type PwmRef } from '../pwm/chips.js';
import { currentSystem, isSimulated } from '../system/current.js';
import { readPinFunctions } from './functions.js';
import { findHeaderChip, MODELS, USUAL_PWM_GPIOS, type Model } from './models.js';

/** Finds the channels of pwm-gpio, by BCM number. That driver holds its pin with its device's name as the consumer. */
export function pwmGpioChannels(chip: Pick<ChipInfo, 'path'>): Map<number, PwmRef> {
  const devices = listPwmChips().flatMap(({ device, channelCount }) => (channelCount === 1 ? device : []));
  if (devices.length === 0) return new Map();
  return withChipFile(openChipFile(chip.path), (file) => {
    const channels = new Map<number, PwmRef>();
    for (let gpio = 0; gpio <= LAST_HEADER_GPIO && gpio < file.info.lineCount; gpio++) {
      const { consumer = '' } = file.lineInfo(gpio);
      if (devices.includes(consumer)) channels.set(gpio, { chip: consumer, channel: 0 });
    }
    return channels;
  });
}

/** Finds the channels of pwm-gpio on a Raspberry Pi. On any other board, the map is empty. */
export function pwmGpioChannelsIfPi(): Map<number, PwmRef> {
  const chip = scanChips(({ info }) => info).results.find(({ label }) => MODELS.has(label));
  return chip ? pwmGpioChannels(chip) : new Map<number, PwmRef>();
}

/** Returns the GPIO to which this pin's hardware channel is routed, if that is known. Two pins can share a channel. */
function routedPin(gpio: number, chip: ChipInfo, model: Model): number | undefined {
  const { source, byGpio } = readPinFunctions(chip, model);
  if (source === 'guess') return undefined;
  // A function that was set with the pinctrl command shows only as altN, so it is taken to be PWM.
  if (/^(PWM|alt\d)$/.test(byGpio.get(gpio) ?? '')) return gpio;
  return Object.keys(model.pwmChannels)
    .map(Number)
    .find((other) => model.pwmChannels[other] === model.pwmChannels[gpio] && byGpio.get(other) === 'PWM');
}

function howToAdd(gpio: number, model: Model): string {
  if (isSimulated())
    return `add +pwm${gpio} to the simulated board's name, or give a custom board "pwmGpio": [${gpio}], as "dtoverlay=pwm-gpio,gpio=${gpio}" does on a real one`;
  const pair = gpio >= 18 ? '' : ',pin=12,func=4,pin2=13,func2=4';
  const hardware = USUAL_PWM_GPIOS.includes(gpio) ? `"dtoverlay=pwm-2chan${pair}" or ` : '';
  const rare =
    !hardware && gpio in model.pwmChannels ? '; its hardware channel needs an overlay of your own' : '';
  return `add ${hardware}"dtoverlay=pwm-gpio,gpio=${gpio}" to /boot/firmware/config.txt and reboot${rare}`;
}

function channelFor(gpio: number): PwmRef {
  const { chip, model } = findHeaderChip();
  const software = pwmGpioChannels(chip).get(gpio);
  const channel = model.pwmChannels[gpio];
  if (channel === undefined) {
    if (software) return software;
    throw invalid(
      `GPIO${gpio} has no hardware PWM: use GPIO ${Object.keys(model.pwmChannels).join(', ')}, or ${howToAdd(gpio, model)}`,
    );
  }
  const block = listPwmChips().find(({ device }) => model.pwmDevice.test(device));
  const routed = block && routedPin(gpio, chip, model);
  if (software && routed !== gpio) return software;
  // A channel that is not routed to any pin yet is also returned, since a program may route it later.
  if (block && (routed ?? gpio) === gpio) return { chip: block.device, channel };
  const problem = block
    ? `the hardware PWM channel of GPIO${gpio} is routed to GPIO${routed}`
    : `PWM is not enabled for GPIO${gpio}`;
  const byHand = block
    ? `; if you route it with pinctrl, give { chip: "${block.device}", channel: ${channel} } instead`
    : '';
  throw new GpioError('CHIP_NOT_FOUND', `${problem}: ${howToAdd(gpio, model)}${byHand}`);
}

export function findPwmChannel(gpio: number): PwmRef {
  const ref = channelFor(gpio);
  currentSystem().attach?.({ type: 'header-pin', channels: [findChannel(ref)], gpio });
  return ref;
}
