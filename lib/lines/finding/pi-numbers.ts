// Errors for a pin number from the wrong scheme (BCM, header or sysfs). They suggest only calls that would work.
import { invalid } from '../../common/arguments.js';
import { HEADER_PINS, LAST_HEADER_GPIO } from './pi-header.js';
import { AS_CHIP_AND_OFFSET, explainSysfsNumber } from './sysfs-numbers.js';

const AS_BCM = { ...AS_CHIP_AND_OFFSET, gpio: (number: number): string => `bcm(${number})` };

export function refuseSysfsNumber(number: unknown): void {
  const explanation =
    typeof number === 'number' && number > HEADER_PINS.length && explainSysfsNumber(number, AS_BCM);
  if (explanation) throw invalid(explanation);
}

function isGpioPosition(pin: number): boolean {
  return typeof HEADER_PINS[pin - 1] === 'number';
}

export function beyondHeaderError(gpio: number): Error {
  const asPosition = isGpioPosition(gpio) ? `for physical pin ${gpio} write header(${gpio}); ` : '';
  return invalid(
    `the header has GPIO 0 to ${LAST_HEADER_GPIO}, not ${gpio}: ${asPosition}` +
      `for GPIO${gpio}, as on a Compute Module, write { chip, offset: ${gpio} }`,
  );
}

export function bareNumberError(number: number): Error {
  const calls = [
    ...(Number.isInteger(number) && number >= 0 && number <= LAST_HEADER_GPIO ? [`bcm(${number})`] : []),
    ...(isGpioPosition(number) ? [`header(${number})`] : []),
  ];
  const meaning =
    calls.length > 0
      ? `${number} could be a BCM, header or sysfs number: on a Raspberry Pi write ${calls.join(' or ')} from "gpioline/rpi"`
      : (explainSysfsNumber(number, AS_BCM) ?? `${number} does not say which chip the line is on`);
  return invalid(`${meaning}; on any board, write the line's name or { chip, offset }`);
}
