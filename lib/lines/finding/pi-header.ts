// The 40-pin header, which is the same on every model that has one.

/** By physical pin, less one: a BCM number, or what else the pin is. */
export const HEADER_PINS: readonly (number | '3.3 V' | '5 V' | 'ground')[] = [
  ['3.3 V', '5 V'],
  [2, '5 V'],
  [3, 'ground'],
  [4, 14],
  ['ground', 15],
  [17, 18],
  [27, 'ground'],
  [22, 23],
  ['3.3 V', 24],
  [10, 'ground'],
  [9, 25],
  [11, 8],
  ['ground', 7],
  [0, 1],
  [5, 'ground'],
  [6, 12],
  [13, 'ground'],
  [19, 16],
  [26, 20],
  ['ground', 21],
].flat() as (number | '3.3 V' | '5 V' | 'ground')[];

export const LAST_HEADER_GPIO = 27;

/** What the board itself uses these for. */
export const SYSTEM_GPIOS: ReadonlyMap<number, string> = new Map([
  [0, 'the HAT EEPROM'],
  [1, 'the HAT EEPROM'],
  [2, 'I2C'],
  [3, 'I2C'],
  [14, 'the UART'],
  [15, 'the UART'],
]);
