// Finds what a board file, or a command for a bare line, says that a device is wired to. It takes no line.
import { invalid, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { LAST_HEADER_GPIO, type holderFinder } from '../../lines/index.js';
import { infoAt } from '../../pins/index.js';
import { findChannel, isPwmChip, type PwmRef } from '../../pwm/index.js';
import { MODELS, pwmChannel } from '../../rpi/index.js';
import { headerChip, resolveLine, type Line } from './line.js';

export interface Wiring {
  /** As the user wrote it. */
  readonly spelling: string;
  readonly address: string;
  readonly key: string;
  /** The chip's label, or a PWM chip's device, which unlike its number does not pass to another. */
  readonly label: string;
  /** A PWM channel that is named directly has none. */
  readonly line?: Line;
  readonly pwm?: PwmRef;
}

function findLine(spelling: string): Line {
  if (!/^\d+$/.test(spelling)) return resolveLine(spelling);
  const isBcm = Number(spelling) <= LAST_HEADER_GPIO && headerChip() !== undefined;
  const onPi = isBcm ? `GPIO${spelling} for that BCM number, ` : '';
  throw invalid(
    `${spelling} could be a BCM, header or sysfs number, or an offset: write ${onPi}a line's name or chip:offset`,
  );
}

export function findPinWiring(spelling: string): Wiring {
  const line = findLine(spelling);
  return { spelling, address: line.address, key: line.key, label: line.label, line };
}

/** Takes a Raspberry Pi's pin, or `chip:channel`. */
export function findPwmWiring(spelling: string): Wiring {
  const [, chip, channel] = /^(.+):(\d+)$/.exec(spelling) ?? [];
  const named = chip !== undefined && isPwmChip(chip);
  const line = named ? undefined : findLine(spelling);
  if (line && !MODELS.has(line.label))
    throw invalid(`no PWM channel is known for ${show(spelling)}: name the channel itself, as in pwmchip0:1`);
  const { device, ...pwm } = findChannel(
    line ? pwmChannel(line.ref.offset) : { chip, channel: Number(channel) },
  );
  const address = `${pwm.chip}:${pwm.channel}`;
  return { spelling, address, key: address, label: device, line, pwm };
}

/** Finding the holder's pid reads all of /proc, so a service that is running leaves `findPid` out. */
export function requireFree({ spelling, line }: Wiring, findPid?: ReturnType<typeof holderFinder>): void {
  const info = line && infoAt(line.ref);
  if (!info?.line.used) return;
  const { consumer } = info.line;
  const pid = findPid?.(info.chip, info.line);
  const holder =
    (consumer === undefined ? 'the kernel' : show(consumer)) + (pid ? `, whose pid is ${pid}` : '');
  throw new GpioError('LINE_BUSY', `${show(spelling)} is in use by ${holder}`, { errno: 'EBUSY' });
}
