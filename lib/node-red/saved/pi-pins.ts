// The numbers that Node-RED's own Pi nodes save. The editor uses this file too, so it imports nothing from Node.js.
import { HEADER_PINS } from '../../lines/finding/pi-header.js';

/** The Pi nodes never accepted these two header pins, which belong to a HAT's EEPROM. */
const EEPROM_POSITIONS = [27, 28];

/** The BCM number for a saved `pin`, which is one already if `bcm` is true. In older flows it is a header position. */
export function gpioOf(pin: number, bcm: unknown): number | undefined {
  if (bcm === true) return pin;
  const use = HEADER_PINS[pin - 1];
  return typeof use === 'number' && !EEPROM_POSITIONS.includes(pin) ? use : undefined;
}
