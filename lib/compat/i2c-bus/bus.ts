import { asByte, asWord } from '../../buses/index.js';
import { setImmediate } from '../../system/timers.js';
import { MAX_BLOCK_BYTES, SmbusKind } from '../../uapi/i2c.js';
import { asAddonError } from '../addon/errors.js';
import { checkBuffer, checkCallback, checkCommand } from './checks.js';
import { Connection } from './connection.js';
import { toFuncs } from './descriptions.js';
import * as operations from './operations.js';
import { PromisifiedBus } from './promisified-bus.js';
import { scan, scanSync } from './scan.js';
import type {
  BufferCallback,
  CompletionCallback,
  I2CDeviceId,
  I2CFuncs,
  OpenOptions,
  ResultCallback,
} from './types.js';

/** i2c-bus's bus, with callbacks and blocking calls. It opens no file until a chip is used. */
export class Bus {
  /** The cached result of `i2cFuncs`, once that has been called. */
  declare funcs?: I2CFuncs;
  readonly #connection: Connection;
  readonly #promisified: PromisifiedBus<Bus>;

  /** @internal */
  constructor(bus: number, options: OpenOptions | undefined) {
    this.#connection = new Connection(bus, Boolean(options?.forceAccess));
    this.#promisified = new PromisifiedBus<Bus>(this, this.#connection);
  }

  /** The same bus, with promises. */
  promisifiedBus(): PromisifiedBus<Bus> {
    return this.#promisified;
  }

  /** Closes the bus's files, after the calls that have been made. A later call opens them again. */
  close(callback: CompletionCallback): void {
    checkCallback(callback);
    this.#connection.close(() => setImmediate(callback, null));
  }

  /** As `close`, but it blocks. */
  closeSync(): void {
    this.#connection.closeSync();
  }

  /** Reports what the adapter can do. */
  i2cFuncs(callback: ResultCallback<I2CFuncs>): void {
    checkCallback(callback);
    try {
      setImmediate(callback, null, this.#funcs('i2cFuncs'));
    } catch (error) {
      setImmediate(callback, error);
    }
  }

  /** As `i2cFuncs`, with no callback. */
  i2cFuncsSync(): I2CFuncs {
    return this.#funcs('i2cFuncsSync');
  }

  /**
   * Finds the addresses that answer a read. It tries 0x03 to 0x77, one address, or a range. Any error counts as no
   * answer.
   */
  scan(callback: ResultCallback<number[]>): void;
  scan(address: number, callback: ResultCallback<number[]>): void;
  scan(first: number, last: number, callback: ResultCallback<number[]>): void;
  scan(...values: unknown[]): void {
    scan(this.#connection, values);
  }

  /** As `scan`, but it blocks. */
  scanSync(first?: number, last?: number): number[] {
    return scanSync(this.#connection, first, last);
  }

  /** Asks a chip for its maker and product. Few chips support this. */
  deviceId(address: number, callback: ResultCallback<I2CDeviceId>): void {
    this.#connection.run('deviceId', address, operations.deviceId(address), callback);
  }

  /** As `deviceId`, but it blocks. */
  deviceIdSync(address: number): I2CDeviceId {
    return this.#connection.runSync('deviceIdSync', address, operations.deviceId(address));
  }

  /** Reads `length` bytes into the buffer, as one plain I2C message. */
  i2cRead(address: number, length: number, buffer: Buffer, callback: BufferCallback): void {
    this.#connection.run('i2cRead', address, operations.i2cRead(address, length, buffer), callback, buffer);
  }

  /** As `i2cRead`, but it blocks. */
  i2cReadSync(address: number, length: number, buffer: Buffer): number {
    return this.#connection.runSync('i2cReadSync', address, operations.i2cRead(address, length, buffer));
  }

  /** Sends the buffer's first `length` bytes, as one plain I2C message. */
  i2cWrite(address: number, length: number, buffer: Buffer, callback: BufferCallback): void {
    this.#connection.run('i2cWrite', address, operations.i2cWrite(address, length, buffer), callback, buffer);
  }

  /** As `i2cWrite`, but it blocks. */
  i2cWriteSync(address: number, length: number, buffer: Buffer): number {
    return this.#connection.runSync('i2cWriteSync', address, operations.i2cWrite(address, length, buffer));
  }

  /** Sends only the address, with `bit` as the read bit. */
  writeQuick(address: number, bit: number, callback: CompletionCallback): void {
    this.#connection.run('writeQuick', address, operations.writeQuick(address, bit), callback);
  }

  /** As `writeQuick`, but it blocks. */
  writeQuickSync(address: number, bit: number): this {
    this.#connection.runSync('writeQuickSync', address, operations.writeQuick(address, bit));
    return this;
  }

  /** Reads one byte, without naming a register. */
  receiveByte(address: number, callback: ResultCallback<number>): void {
    this.#connection.run('receiveByte', address, operations.receiveByte(address), callback);
  }

  /** As `receiveByte`, but it blocks. */
  receiveByteSync(address: number): number {
    return this.#connection.runSync('receiveByteSync', address, operations.receiveByte(address));
  }

  /** Sends one byte. */
  sendByte(address: number, byte: number, callback: CompletionCallback): void {
    this.#connection.run('sendByte', address, operations.sendByte(address, byte), callback);
  }

  /** As `sendByte`, but it blocks. */
  sendByteSync(address: number, byte: number): this {
    this.#connection.runSync('sendByteSync', address, operations.sendByte(address, byte));
    return this;
  }

  /** Reads the register `command`. */
  readByte(address: number, command: number, callback: ResultCallback<number>): void {
    this.#connection.run('readByte', address, operations.readByte(address, command), callback);
  }

  /** As `readByte`, but it blocks. */
  readByteSync(address: number, command: number): number {
    checkCommand(address, command);
    return this.#connection.readSync('readByteSync', address, SmbusKind.BYTE_DATA, command, 1, asByte);
  }

  /** Writes the register `command`. */
  writeByte(address: number, command: number, byte: number, callback: CompletionCallback): void {
    this.#connection.run('writeByte', address, operations.writeByte(address, command, byte), callback);
  }

  /** As `writeByte`, but it blocks. */
  writeByteSync(address: number, command: number, byte: number): this {
    this.#connection.runSync('writeByteSync', address, operations.writeByte(address, command, byte));
    return this;
  }

  /** Reads two bytes from the register `command`, the low one first. */
  readWord(address: number, command: number, callback: ResultCallback<number>): void {
    this.#connection.run('readWord', address, operations.readWord(address, command), callback);
  }

  /** As `readWord`, but it blocks. */
  readWordSync(address: number, command: number): number {
    checkCommand(address, command);
    return this.#connection.readSync('readWordSync', address, SmbusKind.WORD_DATA, command, 2, asWord);
  }

  /** Writes two bytes to the register `command`, the low one first. */
  writeWord(address: number, command: number, word: number, callback: CompletionCallback): void {
    this.#connection.run('writeWord', address, operations.writeWord(address, command, word), callback);
  }

  /** As `writeWord`, but it blocks. */
  writeWordSync(address: number, command: number, word: number): this {
    this.#connection.runSync('writeWordSync', address, operations.writeWord(address, command, word));
    return this;
  }

  /** Reads up to 32 bytes into the buffer, from the register `command` on. */
  readI2cBlock(
    address: number,
    command: number,
    length: number,
    buffer: Buffer,
    callback: BufferCallback,
  ): void {
    this.#connection.run(
      'readI2cBlock',
      address,
      operations.readI2cBlock(address, command, length, buffer),
      callback,
      buffer,
    );
  }

  /** As `readI2cBlock`, but it blocks. */
  readI2cBlockSync(address: number, command: number, length: number, buffer: Buffer): number {
    checkCommand(address, command);
    checkBuffer(buffer, length, MAX_BLOCK_BYTES);
    const result = operations.into(buffer);
    return this.#connection.readSync(
      'readI2cBlockSync',
      address,
      SmbusKind.I2C_BLOCK_DATA,
      command,
      length,
      result,
    );
  }

  /** Writes up to 32 of the buffer's bytes, from the register `command` on. */
  writeI2cBlock(
    address: number,
    command: number,
    length: number,
    buffer: Buffer,
    callback: BufferCallback,
  ): void {
    this.#connection.run(
      'writeI2cBlock',
      address,
      operations.writeI2cBlock(address, command, length, buffer),
      callback,
      buffer,
    );
  }

  /** As `writeI2cBlock`, but it blocks. */
  writeI2cBlockSync(address: number, command: number, length: number, buffer: Buffer): this {
    this.#connection.runSync(
      'writeI2cBlockSync',
      address,
      operations.writeI2cBlock(address, command, length, buffer),
    );
    return this;
  }

  /** Reads an SMBus block, whose length the chip decides, into the buffer. */
  readBlock(address: number, command: number, buffer: Buffer, callback: BufferCallback): void {
    this.#connection.run(
      'readBlock',
      address,
      operations.readBlock(address, command, buffer),
      callback,
      buffer,
    );
  }

  /** As `readBlock`, but it blocks. */
  readBlockSync(address: number, command: number, buffer: Buffer): number {
    return this.#connection.runSync('readBlockSync', address, operations.readBlock(address, command, buffer));
  }

  /** Writes an SMBus block of up to 32 bytes, which starts with its length. */
  writeBlock(
    address: number,
    command: number,
    length: number,
    buffer: Buffer,
    callback: BufferCallback,
  ): void {
    this.#connection.run(
      'writeBlock',
      address,
      operations.writeBlock(address, command, length, buffer),
      callback,
      buffer,
    );
  }

  /** As `writeBlock`, but it blocks. */
  writeBlockSync(address: number, command: number, length: number, buffer: Buffer): this {
    this.#connection.runSync(
      'writeBlockSync',
      address,
      operations.writeBlock(address, command, length, buffer),
    );
    return this;
  }

  #funcs(method: string): I2CFuncs {
    if (this.funcs) return this.funcs;
    const file = this.#connection.fileFor(0, method);
    try {
      return (this.funcs = toFuncs(file.functions()));
    } catch (cause) {
      throw asAddonError(cause, method);
    }
  }
}
