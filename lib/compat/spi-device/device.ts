import { currentBuses, MessageCall, SpiFile, spiQueue } from '../../buses/index.js';
import { setImmediate } from '../../system/timers.js';
import { addonError, asAddonError } from '../addon/errors.js';
import { isObject, isUint32 } from './checks.js';
import { applyChanges, readOptions, toChanges, toOpeningChanges, type Changes } from './options.js';
import { toTransfers } from './transfers.js';
import type { CompleteCallback, OptionsCallback, SpiMessage, SpiOptions, TransferCallback } from './types.js';

type Queue = SpiFile['queue'];

function badArguments(method: string, signature: string): Error {
  return addonError('EINVAL', method, `incorrect arguments passed to ${signature}`);
}

/** Runs `action` now, after finishing the calls that are queued on the bus. */
function now<Result>(queue: Queue, method: string, action: () => Result): Result {
  queue.finishWaiting();
  try {
    return action();
  } catch (cause) {
    throw asAddonError(cause, method);
  }
}

/** Queues `action` behind the bus's calls. The callback gets an error, or `null` and any result. */
function later<Result>(
  queue: Queue,
  method: string,
  action: () => Result,
  callback: (error: Error | null, result: Result) => void,
): void {
  const answer = callback as (...values: unknown[]) => void;
  queue.afterCalls(() => {
    try {
      const result = action();
      setImmediate(answer, null, ...(result === undefined ? [] : [result]));
    } catch (cause) {
      setImmediate(answer, asAddonError(cause, method));
    }
  });
}

/** An open SPI device, with spi-device's methods. */
export class SpiDevice {
  #spi: SpiFile | undefined;

  /** @internal */
  constructor(open: (adopt: (spi: SpiFile) => void) => void) {
    open((spi) => (this.#spi = spi));
  }

  /** Does the message's transfers, and fills their `receiveBuffer`s. */
  transfer(message: SpiMessage, callback: TransferCallback): this {
    const { file, queue } = this.#require('transfer');
    if (!Array.isArray(message) || typeof callback !== 'function')
      throw badArguments('transfer', 'transfer(message, cb)');
    queue.run(
      new MessageCall(file, toTransfers(message), message),
      () => callback(null, message),
      (cause) => (callback as CompleteCallback)(asAddonError(cause, 'transfer') as Error),
    );
    return this;
  }

  /** As `transfer`, but it blocks. */
  transferSync(message: SpiMessage): this {
    const { file, queue } = this.#require('transferSync');
    if (!Array.isArray(message)) throw badArguments('transfer', 'transferSync(message)');
    const call = new MessageCall(file, toTransfers(message), this);
    try {
      return queue.runSync(call);
    } catch (cause) {
      throw asAddonError(cause, 'transferSync');
    }
  }

  /** Reads the settings from the kernel. */
  getOptions(callback: OptionsCallback): this {
    const spi = this.#require('getOptions');
    if (typeof callback !== 'function') throw badArguments('getOptions', 'getOptions(cb)');
    later(spi.queue, 'getOptions', () => readOptions(spi), callback);
    return this;
  }

  /** As `getOptions`, but it blocks. */
  getOptionsSync(): Required<SpiOptions> {
    const spi = this.#require('getOptionsSync');
    return now(spi.queue, 'getOptionsSync', () => readOptions(spi));
  }

  /** Changes the settings that are given, and leaves the others. */
  setOptions(options: SpiOptions, callback: CompleteCallback): this {
    const spi = this.#require('setOptions');
    if (!isObject(options) || typeof callback !== 'function')
      throw badArguments('setOptions', 'setOptions(options, cb)');
    const changes = toChanges(options);
    later(spi.queue, 'setOptions', () => applyChanges(spi, changes), callback);
    return this;
  }

  /** As `setOptions`, but it blocks. */
  setOptionsSync(options: SpiOptions): this {
    const spi = this.#require('setOptionsSync');
    if (!isObject(options)) throw badArguments('setOptionsSync', 'setOptionsSync(options)');
    const changes = toChanges(options);
    now(spi.queue, 'setOptionsSync', () => applyChanges(spi, changes));
    return this;
  }

  /** Refuses new calls, and closes the device after those that have been made. */
  close(callback: CompleteCallback): null {
    const spi = this.#require('close');
    if (typeof callback !== 'function') throw badArguments('close', 'close(cb)');
    this.#spi = undefined;
    later(spi.queue, 'close', () => spi.file.close(), callback);
    return null;
  }

  /** As `close`, but it blocks. */
  closeSync(): null {
    const spi = this.#require('closeSync');
    this.#spi = undefined;
    now(spi.queue, 'closeSync', () => spi.file.close());
    return null;
  }

  #require(method: string): SpiFile {
    if (this.#spi) return this.#spi;
    throw addonError('EPERM', method, 'device closed, operation not permitted');
  }
}

function openFile(buses: SpiFile['buses'], bus: number, chipSelect: number, changes: Changes): SpiFile {
  const spi = new SpiFile(buses, bus, chipSelect);
  try {
    applyChanges(spi, changes);
    return spi;
  } catch (error) {
    spi.file.close();
    throw error;
  }
}

/** Opens `/dev/spidev<busNumber>.<deviceNumber>`. The device can be used once this has called back. */
export function open(busNumber: number, deviceNumber: number, callback: CompleteCallback): SpiDevice;
export function open(
  busNumber: number,
  deviceNumber: number,
  options: SpiOptions | null | undefined,
  callback: CompleteCallback,
): SpiDevice;
export function open(bus: number, chipSelect: number, ...rest: unknown[]): SpiDevice {
  const [options, callback] = rest.length > 1 ? rest : [{}, rest[0]];
  if (!isUint32(bus) || !isUint32(chipSelect) || typeof callback !== 'function')
    throw badArguments('open', 'open(busNumber, deviceNumber[, options], cb)');
  const changes = toOpeningChanges(isObject(options) ? options : {});
  const buses = currentBuses();
  return new SpiDevice((adopt) =>
    later(
      spiQueue(buses, bus),
      'open',
      () => openFile(buses, bus, chipSelect, changes),
      (error, spi) => {
        if (!error) adopt(spi);
        (callback as CompleteCallback)(error);
      },
    ),
  );
}

/** As `open`, but it blocks. */
export function openSync(
  busNumber: number,
  deviceNumber: number,
  ...rest: [options?: SpiOptions]
): SpiDevice {
  const options = rest.length > 0 ? rest[0] : {};
  if (!isUint32(busNumber) || !isUint32(deviceNumber) || !isObject(options))
    throw badArguments('openSync', 'openSync(busNumber, deviceNumber[, options])');
  const changes = toOpeningChanges(options);
  const buses = currentBuses();
  const spi = now(spiQueue(buses, busNumber), 'openSync', () =>
    openFile(buses, busNumber, deviceNumber, changes),
  );
  return new SpiDevice((adopt) => adopt(spi));
}
