// A Raspberry Pi's 40-pin header. This file is not in lib/rpi, because errors in lower layers also explain pin numbers.

/** Each pin's BCM number, or its use if it is not a GPIO. Index 0 is physical pin 1. */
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

/** The labels of the header's chip. Chip numbers and line names would not do, since they change between kernels. */
export const HEADER_CHIP_LABELS = { pi3: 'pinctrl-bcm2835', pi4: 'pinctrl-bcm2711', pi5: 'pinctrl-rp1' };
