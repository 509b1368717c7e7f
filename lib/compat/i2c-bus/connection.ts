import { getSystemErrorMap } from 'node:util';
import { currentBuses, I2cFile, type Call, type ReadResult } from '../../buses/index.js';
import { errnoOf } from '../../system/errno.js';
import { setImmediate } from '../../system/timers.js';
import { asAddonError } from '../addon/errors.js';
import { checkCallback } from './checks.js';
import type { Operation } from './operations.js';

/** The methods that i2c-bus implements with node:fs, and whose errors therefore have the form of node:fs's. */
const FS_CALLS: Record<string, string | undefined> = {
  i2cRead: 'read',
  i2cReadSync: 'read',
  i2cWrite: 'write',
  i2cWriteSync: 'write',
};

function toMethodError(cause: unknown, method: string): unknown {
  const syscall = FS_CALLS[method];
  if (syscall === undefined || errnoOf(cause) === undefined) return asAddonError(cause, method);
  const { errno = 0 } = cause as NodeJS.ErrnoException;
  const code = errnoOf(cause) === 'EOPNOTSUPP' ? 'ENOTSUP' : errnoOf(cause);
  // The text is found by name, because the simulator also runs where libuv has other numbers.
  const [, text = 'unknown error'] = [...getSystemErrorMap().values()].find(([name]) => name === code) ?? [];
  return Object.assign(new Error(`${code}: ${text}, ${syscall}`), { errno, code, syscall });
}

/**
 * Sends each part only once the previous one has succeeded, since the chip would misread data whose start is missing.
 */
function runParts(
  queue: I2cFile['queue'],
  parts: readonly Call<number>[],
  succeed: (total: number) => void,
  fail: (cause: unknown) => void,
): void {
  for (const part of parts) part.copyInput();
  const runFrom = (index: number, total: number): void => {
    if (index === parts.length) queue.afterCalls(() => setImmediate(succeed, total));
    else queue.run(parts[index], (count) => runFrom(index + 1, total + count), fail);
  };
  runFrom(0, 0);
}

/** The files of one `Bus`. As in i2c-bus, each address gets its own file at its first use, even after a `close`. */
export class Connection {
  readonly bus: number;
  readonly force: boolean;
  #files: (I2cFile | undefined)[] = [];

  constructor(bus: number, force: boolean) {
    this.bus = bus;
    this.force = force;
  }

  fileFor(address: number, method: string): I2cFile {
    return (this.#files[address] ??= this.#open(address, method));
  }

  runSync<Result>(method: string, address: number, operation: Operation<Result>): Result {
    const { file, queue } = this.fileFor(address, method);
    const call = operation(file, method);
    try {
      if (!Array.isArray(call)) return queue.runSync(call);
      return call.reduce((total, part) => total + queue.runSync(part), 0) as Result;
    } catch (cause) {
      throw toMethodError(cause, method);
    }
  }

  /** As `runSync` for an SMBus read, but faster. */
  readSync<Result>(
    method: string,
    address: number,
    kind: number,
    command: number,
    length: number,
    result: ReadResult<Result>,
  ): Result {
    const { reader } = this.fileFor(address, method);
    try {
      return reader.readSync(kind, command, length, result);
    } catch (cause) {
      throw asAddonError(cause, method);
    }
  }

  /** The callback gets the operation's result if there is one, and then `buffer` if that is given. */
  run(
    method: string,
    address: number,
    operation: Operation<unknown>,
    callback: unknown,
    buffer?: Buffer,
  ): void {
    checkCallback(callback);
    const succeed = (result: unknown): void => {
      if (buffer) callback(null, result, buffer);
      else if (result === undefined) callback(null);
      else callback(null, result);
    };
    const fail = (cause: unknown): void =>
      callback(toMethodError(cause, method), ...(FS_CALLS[method] ? [0, buffer] : []));
    try {
      const { file, queue } = this.fileFor(address, method);
      const call = operation(file, method);
      if (Array.isArray(call)) runParts(queue, call, succeed, fail);
      else queue.run(call, succeed, fail);
    } catch (error) {
      setImmediate(callback, error);
    }
  }

  /** Each file closes after the calls that were made on it, and then `done` is called. */
  close(done?: () => void): void {
    const files = this.#files.filter((each) => each !== undefined);
    this.#files = [];
    for (const { queue, file } of files) queue.afterCalls(() => file.close());
    if (done && files.length > 0) files[0].queue.afterCalls(done);
    else done?.();
  }

  /** Runs the queued calls before it closes the files, so that they are not lost if the program exits next. */
  closeSync(): void {
    this.#files.find((each) => each !== undefined)?.queue.finishWaiting();
    this.close();
  }

  #open(address: number, method: string): I2cFile {
    const i2c = new I2cFile(currentBuses(), this.bus);
    try {
      i2c.select(address, this.force);
      return i2c;
    } catch (cause) {
      i2c.file.close();
      throw asAddonError(cause, method.endsWith('Sync') ? 'setAddrSync' : 'setAddr');
    }
  }
}
