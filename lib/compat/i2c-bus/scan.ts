// i2c-bus's scan. It reads a byte from each address, through files of its own, and hides every error.
import { ignoringErrors } from '../../common/error.js';
import { setImmediate } from '../../system/timers.js';
import { checkAddress, checkCallback } from './checks.js';
import { Connection } from './connection.js';
import { receiveByte } from './operations.js';

const EVERY_ADDRESS = [0x03, 0x77];

function addressesOf([first, last]: unknown[]): number[] {
  checkAddress(first);
  checkAddress(last);
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

/** `values` are the arguments: none, one or two addresses, and then the callback. */
export function scan({ bus, force }: Connection, values: unknown[]): void {
  const count = [0, 1].find((index) => typeof values[index] === 'function') ?? 2;
  const callback = values[count];
  checkCallback(callback);
  const left = addressesOf(count === 0 ? EVERY_ADDRESS : [values[0], values[count - 1]]);
  const connection = new Connection(bus, force);
  const found: number[] = [];
  const tryNext = (): void => {
    const address = left.shift();
    if (address === undefined) return connection.close(() => setImmediate(callback, null, found));
    connection.run('receiveByte', address, receiveByte(address), (error: unknown) => {
      if (!error) found.push(address);
      tryNext();
    });
  };
  tryNext();
}

export function scanSync({ bus, force }: Connection, first: unknown, last: unknown = first): number[] {
  const addresses = addressesOf(first === undefined ? EVERY_ADDRESS : [first, last]);
  const connection = new Connection(bus, force);
  const found: number[] = [];
  for (const address of addresses) {
    ignoringErrors(() => {
      connection.runSync('receiveByteSync', address, receiveByte(address));
      found.push(address);
    });
  }
  connection.close();
  return found;
}
