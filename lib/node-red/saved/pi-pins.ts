// The numbers that Node-RED's own Pi nodes save. The editor uses this file too, so it imports nothing from Node.js.
import { HEADER_PINS } from '../../lines/finding/pi-header.js';

/** The Pi nodes never took these two, which belong to a HAT's EEPROM. */
const EEPROM_POSITIONS = [27, 28];

/** A saved number is a BCM number if `bcm` is true. In older flows, which lack that field, it is a position on the header. */
export function gpioOf(pin: number, bcm: unknown): number | undefined {
  if (bcm === true) return pin;
  const use = HEADER_PINS[pin - 1];
  return typeof use === 'number' && !EEPROM_POSITIONS.includes(pin) ? use : undefined;
}
