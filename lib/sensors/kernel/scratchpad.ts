// Checks the bytes that a 1-Wire thermometer has sent. They are read from w1_slave, since the temperature file hides
// them.
import { show } from '../../common/arguments.js';
import { whyOutside } from './habits.js';
import { Unreadable } from './unreadable.js';

/** Matches the chip's nine bytes, the result of the CRC check, and the temperature in thousandths of a degree. */
const W1_SLAVE = /^((?:[\da-f]{2} ){9}): crc=[\da-f]{2} (YES|NO)\n.* t=(-?\d+)$/;
const CHECK_WIRING = 'check its wiring, and the 4.7 kΩ resistor from its data line to 3.3 V';
/** Byte 6 has this value at power-on. A measurement of exactly 85 °C sets it to 0x10. */
const UNTOUCHED = 0x0c;

function whyFalse(bytes: Buffer, celsius: number, isThermocouple: boolean): string | undefined {
  if (bytes.every((byte) => byte === 0))
    return `it sent only zeros, which pass its checksum; ${CHECK_WIRING}`;
  if (isThermocouple) return bytes[0] & 1 ? 'it reports that its thermocouple is open or shorted' : undefined;
  if (celsius === 85 && bytes[6] === UNTOUCHED)
    return 'it gave its power-on value of 85 °C, so it has not measured; check its power';
  if (bytes.readUInt16LE() === 0x07ff)
    return 'it gave 127.94 °C, as it does when it has too little power to measure; check its power';
  return whyOutside(celsius, -55, 125);
}

/** Returns the temperature in the trimmed text of a w1_slave file. It throws `Unreadable` for a false reading. */
export function celsiusIn(text: string, id: string): number {
  const [, hex, verdict, thousandths] = W1_SLAVE.exec(text) ?? [];
  // The driver reports a failed read as an empty file, and not as an error.
  if (text === '' || verdict === 'NO')
    throw new Unreadable(`it gave no valid answer; ${CHECK_WIRING}`, 'NO_ANSWER');
  if (!hex) throw new Unreadable(`its driver gave ${show(text)} in place of a reading`);
  const bytes = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  const celsius = Number(thousandths) / 1000;
  // A MAX31850 shares the family code of the DS1825, and differs from it in this bit.
  const reason = whyFalse(bytes, celsius, id.startsWith('3b-') && bytes[4] >= 0x80);
  if (reason) throw new Unreadable(reason);
  return celsius;
}
