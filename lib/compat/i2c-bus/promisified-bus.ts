import type { Connection } from './connection.js';
import * as operations from './operations.js';
import { scan } from './scan.js';
import type {
  BytesRead,
  BytesWritten,
  CompletionCallback,
  I2CDeviceId,
  I2CFuncs,
  ResultCallback,
} from './types.js';

interface CallbackBus {
  close(callback: CompletionCallback): void;
  i2cFuncs(callback: ResultCallback<I2CFuncs>): void;
}

/** Turns a callback-style call into a promise. An error that `start` throws, as for a bad argument, also rejects it. */
function promiseOf<Result>(
  start: (done: (error: Error | null, result?: Result) => void) => void,
): Promise<Result> {
  return new Promise((resolve, reject) =>
    start((error, result) => (error ? reject(error) : resolve(result as Result))),
  );
}

/** i2c-bus's bus, with promises. */
export class PromisifiedBus<Owner extends CallbackBus> {
  readonly #owner: Owner;
  readonly #connection: Connection;

  /** @internal */
  constructor(owner: Owner, connection: Connection) {
    this.#owner = owner;
    this.#connection = connection;
  }

  /** The same bus, with callbacks and blocking calls. */
  bus(): Owner {
    return this.#owner;
  }

  /** Closes the bus's files, after the calls that have been made. A later call opens them again. */
  close(): Promise<void> {
    return promiseOf((done) => this.#owner.close(done));
  }

  /** Reports what the adapter can do. */
  i2cFuncs(): Promise<I2CFuncs> {
    return promiseOf((done) => this.#owner.i2cFuncs(done));
  }

  /**
   * Finds the addresses that answer a read. It tries 0x03 to 0x77, one address, or a range. Any error counts as no
   * answer.
   */
  scan(...addresses: [first?: number, last?: number]): Promise<number[]> {
    return promiseOf((done) => scan(this.#connection, [...addresses, done]));
  }

  /** Asks a chip for its maker and product. Few chips support this. */
  deviceId(address: number): Promise<I2CDeviceId> {
    return this.#run('deviceId', address, () => operations.deviceId(address));
  }

  /** Reads `length` bytes into the buffer, as one plain I2C message. */
  i2cRead(address: number, length: number, buffer: Buffer): Promise<BytesRead> {
    return this.#run('i2cRead', address, () => operations.i2cRead(address, length, buffer)).then(
      (bytesRead) => ({ bytesRead, buffer }),
    );
  }

  /** Sends the buffer's first `length` bytes, as one plain I2C message. */
  i2cWrite(address: number, length: number, buffer: Buffer): Promise<BytesWritten> {
    return this.#run('i2cWrite', address, () => operations.i2cWrite(address, length, buffer)).then(
      (bytesWritten) => ({ bytesWritten, buffer }),
    );
  }

  /** Sends only the address, with `bit` as the read bit. */
  writeQuick(address: number, bit: number): Promise<void> {
    return this.#run('writeQuick', address, () => operations.writeQuick(address, bit));
  }

  /** Reads one byte, without naming a register. */
  receiveByte(address: number): Promise<number> {
    return this.#run('receiveByte', address, () => operations.receiveByte(address));
  }

  /** Sends one byte. */
  sendByte(address: number, byte: number): Promise<void> {
    return this.#run('sendByte', address, () => operations.sendByte(address, byte));
  }

  /** Reads the register `command`. */
  readByte(address: number, command: number): Promise<number> {
    return this.#run('readByte', address, () => operations.readByte(address, command));
  }

  /** Writes the register `command`. */
  writeByte(address: number, command: number, byte: number): Promise<void> {
    return this.#run('writeByte', address, () => operations.writeByte(address, command, byte));
  }

  /** Reads two bytes from the register `command`, the low one first. */
  readWord(address: number, command: number): Promise<number> {
    return this.#run('readWord', address, () => operations.readWord(address, command));
  }

  /** Writes two bytes to the register `command`, the low one first. */
  writeWord(address: number, command: number, word: number): Promise<void> {
    return this.#run('writeWord', address, () => operations.writeWord(address, command, word));
  }

  /** Reads up to 32 bytes into the buffer, from the register `command` on. */
  readI2cBlock(address: number, command: number, length: number, buffer: Buffer): Promise<BytesRead> {
    return this.#run('readI2cBlock', address, () =>
      operations.readI2cBlock(address, command, length, buffer),
    ).then((bytesRead) => ({ bytesRead, buffer }));
  }

  /** Writes up to 32 of the buffer's bytes, from the register `command` on. */
  writeI2cBlock(address: number, command: number, length: number, buffer: Buffer): Promise<BytesWritten> {
    return this.#run('writeI2cBlock', address, () =>
      operations.writeI2cBlock(address, command, length, buffer),
    ).then((bytesWritten) => ({ bytesWritten, buffer }));
  }

  /** Reads an SMBus block, whose length the chip decides, into the buffer. */
  readBlock(address: number, command: number, buffer: Buffer): Promise<BytesRead> {
    return this.#run('readBlock', address, () => operations.readBlock(address, command, buffer)).then(
      (bytesRead) => ({ bytesRead, buffer }),
    );
  }

  /** Writes an SMBus block of up to 32 bytes, which starts with its length. */
  writeBlock(address: number, command: number, length: number, buffer: Buffer): Promise<BytesWritten> {
    return this.#run('writeBlock', address, () =>
      operations.writeBlock(address, command, length, buffer),
    ).then((bytesWritten) => ({ bytesWritten, buffer }));
  }

  #run<Result>(method: string, address: number, make: () => operations.Operation<Result>): Promise<Result> {
    return promiseOf((done) => this.#connection.run(method, address, make(), done));
  }
}
