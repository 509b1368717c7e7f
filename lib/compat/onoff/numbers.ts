// Finds the line that an onoff program means. onoff's numbers are those of /sys/class/gpio, which Linux 6.6 changed.
import { invalid, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import {
  explainSysfsNumber,
  HEADER_CHIP_LABELS,
  LAST_HEADER_GPIO,
  listChips,
  noChipsAdvice,
  type ChipInfo,
  type Spelling,
} from '../../lines/index.js';
import { locatePin, type Place } from '../../pins/index.js';
import { currentSystem } from '../../system/current.js';
import type { SysfsRange } from '../../system/machine.js';

/**
 * Matches a Raspberry Pi 5's chips for Wi-Fi, the SD card and the power button. Their sysfs numbers are those of an
 * older Pi's header.
 */
const INTERNAL_LABEL = /^gpio-brcmstb|^107d[\da-f]+\.gpio$/;

const ON_ANY_BOARD = `give the line's name, or { chip, offset }; "gpioline info" lists the lines`;

const AS_BCM: Spelling = {
  line: (label, offset) => `{ chip: ${show(label)}, offset: ${offset} }`,
  gpio: String,
};

function namesOf({ chipNames, label, count }: SysfsRange, chips: readonly ChipInfo[]): string[] {
  if (chipNames.length === 1) return chipNames;
  // The character device cuts a chip's label to 31 bytes, and sysfs does not.
  const isAlike = (chip: ChipInfo): boolean => chip.lineCount === count && chip.label === label.slice(0, 31);
  return chips
    .filter((chip) => isAlike(chip) && (chipNames.length === 0 || chipNames.includes(chip.name)))
    .map(({ name }) => name);
}

function refusal(problem: string, number: number, onPi: boolean, ranges: readonly SysfsRange[]): GpioError {
  if (onPi) {
    const advice = `on a Raspberry Pi, write the BCM number, from 0 to ${LAST_HEADER_GPIO}`;
    return invalid(
      `${problem}: ${advice}. ${explainSysfsNumber(number, AS_BCM) ?? `Otherwise ${ON_ANY_BOARD}`}`,
    );
  }
  const spans = ranges
    .toSorted((a, b) => a.base - b.base)
    .map(({ label, base, count }) => `${base} to ${base + count - 1} on ${show(label)}`);
  const numbers =
    spans.length > 0 ? `the numbers are ${spans.join(', ')}` : 'this kernel gives lines no numbers';
  return invalid(`${problem}: ${numbers}. They change between kernels, so ${ON_ANY_BOARD}`);
}

function locateNumber(number: number): Place {
  const chips = listChips();
  if (chips.length === 0) throw new GpioError('CHIP_NOT_FOUND', noChipsAdvice());
  const header = chips.find(({ label }) => Object.values(HEADER_CHIP_LABELS).includes(label));
  if (header && number <= LAST_HEADER_GPIO) return { chip: header.path, offset: number };

  const ranges = currentSystem().sysfsRanges();
  const range = ranges.find(({ base, count }) => number >= base && number < base + count);
  // Search the sysfs ranges too, in case this user may not open the header's chip.
  const onPi5 = [...chips, ...ranges].some(({ label }) => label === HEADER_CHIP_LABELS.pi5);
  if (!range) throw refusal(`no line has the number ${number} here`, number, onPi5 || !!header, ranges);
  if (onPi5 && INTERNAL_LABEL.test(range.label))
    throw refusal(`on a Raspberry Pi 5, ${number} is an internal line`, number, true, ranges);
  if (range.label === HEADER_CHIP_LABELS.pi5 && number - range.base > LAST_HEADER_GPIO)
    throw refusal(
      `on this Raspberry Pi 5, ${number} is a line that is not on the header`,
      number,
      true,
      ranges,
    );
  const names = namesOf(range, chips);
  if (names.length !== 1)
    throw invalid(
      `cannot tell which chip ${show(range.label)} is, for the number ${number}: ${ON_ANY_BOARD}`,
    );
  return locatePin({ chip: names[0], offset: number - range.base });
}

export function locateGpio(gpio: unknown): Place {
  const number = typeof gpio === 'string' && /^(0|[1-9]\d*)$/.test(gpio) ? Number(gpio) : gpio;
  if (typeof number === 'number' && Number.isInteger(number) && number >= 0) return locateNumber(number + 0);
  if ((typeof gpio === 'string' && gpio !== '') || (typeof gpio === 'object' && gpio !== null))
    return locatePin(gpio);
  throw invalid(`a GPIO is a whole number from 0, a line's name or { chip, offset }, not ${show(gpio)}`);
}

/** The number under which sysfs has this line, if it is known. */
export function sysfsNumberOf({ chip: path, offset }: Place): number | undefined {
  const chips = listChips();
  const name = chips.find((chip) => chip.path === path)?.name;
  const range = currentSystem()
    .sysfsRanges()
    .find((each) => namesOf(each, chips).join() === name);
  return range && range.base + offset;
}
