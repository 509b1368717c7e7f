import { setImmediate } from '../../system/timers.js';
import { Bus } from './bus.js';
import { checkCallback, checkNumber } from './checks.js';
import type { PromisifiedBus as Promisified } from './promisified-bus.js';
import type { CompletionCallback, OpenOptions } from './types.js';

/** i2c-bus's bus, with promises. */
export type PromisifiedBus = Promisified<Bus>;

/** Gives the bus `/dev/i2c-<busNumber>`. No file is opened yet, so a missing bus shows at the first transfer. */
export function openSync(busNumber: number, options?: OpenOptions): Bus {
  checkNumber('I2C bus number', busNumber, Infinity);
  return new Bus(busNumber, options);
}

/** As `openSync`, and it calls back with `null`. */
export function open(busNumber: number, callback: CompletionCallback): Bus;
export function open(busNumber: number, options: OpenOptions | undefined, callback: CompletionCallback): Bus;
export function open(
  busNumber: number,
  second: OpenOptions | CompletionCallback | undefined,
  third?: unknown,
): Bus {
  const [options, callback] = typeof second === 'function' ? [undefined, second] : [second, third];
  const bus = openSync(busNumber, options);
  checkCallback(callback);
  setImmediate(callback, null);
  return bus;
}

/** As `openSync`, for a bus whose methods return promises. */
export function openPromisified(busNumber: number, options?: OpenOptions): Promise<PromisifiedBus> {
  return new Promise((resolve) => resolve(openSync(busNumber, options).promisifiedBus()));
}
