// Finds the lines and PWM channels that a device claims. It takes none of them.
import { invalid, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { LAST_HEADER_GPIO, type holderFinder } from '../../lines/index.js';
import { infoAt } from '../../pins/index.js';
import { findChannel, isPwmChip, type PwmRef } from '../../pwm/index.js';
import { MODELS, pwmChannel } from '../../rpi/index.js';
import { headerChip, resolveLine, type FoundChips, type FoundLine } from './line.js';

/** How a device uses what it claims: as an input line, as an output line, or as a PWM channel. */
export type Use = 'input' | 'output' | 'pwm';

export interface Claim {
  readonly use: Use;
  /** The line or channel as the user wrote it. */
  readonly spelling: string;
  readonly address: string;
  /** Identifies the line or channel, however it was spelt. */
  readonly key: string;
  /** The GPIO chip's label, or the PWM chip's device. Unlike a chip's number, it cannot pass to another chip. */
  readonly label: string;
  /** A PWM channel that is named directly has no line. */
  readonly line?: FoundLine;
  readonly pwm?: PwmRef;
}

function resolveUnlessNumber(spelling: string, chips?: FoundChips): FoundLine {
  if (!/^\d+$/.test(spelling)) return resolveLine(spelling, chips);
  const isBcm = Number(spelling) <= LAST_HEADER_GPIO && headerChip() !== undefined;
  const onPi = isBcm ? `GPIO${spelling} for that BCM number, ` : '';
  throw invalid(
    `${spelling} could be a BCM, header or sysfs number, or an offset: write ${onPi}a line's name or chip:offset`,
  );
}

/** Finds a PWM channel from a Raspberry Pi's pin, or from `chip:channel`. */
function findPwmClaim(spelling: string): Claim {
  const [, chip, channel] = /^(.+):(\d+)$/.exec(spelling) ?? [];
  const named = chip !== undefined && isPwmChip(chip);
  const line = named ? undefined : resolveUnlessNumber(spelling);
  if (line && !MODELS.has(line.label))
    throw invalid(`no PWM channel is known for ${show(spelling)}: name the channel itself, as in pwmchip0:1`);
  const { device, ...pwm } = findChannel(
    line ? pwmChannel(line.ref.offset) : { chip, channel: Number(channel) },
  );
  const address = `${pwm.chip}:${pwm.channel}`;
  return { use: 'pwm', spelling, address, key: address, label: device, line, pwm };
}

export function findClaim(use: Use, spelling: string, chips?: FoundChips): Claim {
  if (use === 'pwm') return findPwmClaim(spelling);
  const line = resolveUnlessNumber(spelling, chips);
  return { use, spelling, address: line.address, key: line.key, label: line.label, line };
}

/**
 * Throws if the line is in use. `findPid` adds the holder's pid to the error, but reads all of /proc, so a running
 * service leaves it out.
 */
export function requireFree({ spelling, line, pwm }: Claim, findPid?: ReturnType<typeof holderFinder>): void {
  const info = line && !pwm ? infoAt(line.ref) : undefined;
  if (!info?.line.used) return;
  const { consumer } = info.line;
  const pid = findPid?.(info.chip, info.line);
  const holder =
    (consumer === undefined ? 'the kernel' : show(consumer)) + (pid ? `, whose pid is ${pid}` : '');
  throw new GpioError('LINE_BUSY', `${show(spelling)} is in use by ${holder}`, { errno: 'EBUSY' });
}
