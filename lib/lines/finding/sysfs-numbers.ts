// Old programs and tutorials name lines by their numbers in /sys/class/gpio. Only gpioline/onoff accepts such a number.
// Everywhere else, the error says what to write instead.
import { show } from '../../common/arguments.js';
import { currentSystem } from '../../system/current.js';
import { USUAL_SYSFS_BASE } from '../../system/system.js';
import { HEADER_CHIP_LABELS, LAST_HEADER_GPIO } from './pi-header.js';

/** Formats a line as the user should write it, which differs between the library and the commands. */
export interface Spelling {
  line(label: string, offset: number): string;
  /** Formats a line of a Raspberry Pi's header, from its BCM number. */
  gpio?(number: number): string;
}

export const AS_CHIP_AND_OFFSET: Spelling = {
  line: (label, offset) => `{ chip: ${show(label)}, offset: ${offset} }`,
};

/** Says which line a sysfs number probably means. It returns undefined if the number does not look like one. */
export function explainSysfsNumber(
  given: unknown,
  spelling: Spelling = AS_CHIP_AND_OFFSET,
): string | undefined {
  const number = typeof given === 'string' && /^\d{1,9}$/.test(given) ? Number(given) : given;
  if (typeof number !== 'number' || !Number.isInteger(number)) return undefined;
  const ranges = currentSystem().sysfsRanges();
  // On a Pi, consider only the header's chip. A number from an older Pi would match one of a Pi 5's internal lines.
  const header = ranges.find(({ label }) => Object.values(HEADER_CHIP_LABELS).includes(label));
  const range = (header ? [header] : ranges).find(
    ({ base, count }) => number >= base && number < base + count,
  );
  const start = `${number} is probably a sysfs number`;
  if (range && range.base > 0) {
    const offset = number - range.base;
    const asGpio = header && offset <= LAST_HEADER_GPIO ? spelling.gpio?.(offset) : undefined;
    const written = asGpio ?? spelling.line(range.label, offset);
    return `${start}, which on this machine is line ${offset} of ${show(range.label)}: write ${written}`;
  }
  if (number < USUAL_SYSFS_BASE) return undefined;
  const gpio = number - USUAL_SYSFS_BASE;
  const onOlderPi = `; on a Raspberry Pi 1 to 4 it is GPIO${gpio}${spelling.gpio ? `: write ${spelling.gpio(gpio)}` : ''}`;
  const advice = gpio <= LAST_HEADER_GPIO ? onOlderPi : '; "gpioline info" lists the lines';
  return `${start}, and those differ between boards and kernels${advice}`;
}
