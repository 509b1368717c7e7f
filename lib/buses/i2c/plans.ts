// Chooses the kernel call for a transfer. An SMBus call puts the same bytes on the wire as the messages that it stands for.
import { GpioError } from '../../common/error.js';
import type { BusFile } from '../../system/buses.js';
import { Func, MAX_BLOCK_BYTES, SmbusKind } from '../../uapi/i2c.js';
import { MappedCall, type Call } from '../queue/call.js';
import type { I2cFile } from './file.js';
import { MessagesCall, type Message } from './messages-call.js';
import { asBuffer, smbusRead, smbusWrite } from './smbus-call.js';

const READS = [Func.SMBUS_READ_BYTE_DATA, Func.SMBUS_READ_WORD_DATA, Func.SMBUS_READ_I2C_BLOCK];
const WRITES = [Func.SMBUS_WRITE_BYTE_DATA, Func.SMBUS_WRITE_WORD_DATA, Func.SMBUS_WRITE_I2C_BLOCK];

export class Planner {
  readonly #file: BusFile;
  readonly #bus: number;
  readonly #address: number;
  readonly #functions: number;

  constructor(i2c: I2cFile, address: number) {
    this.#file = i2c.file;
    this.#bus = i2c.bus;
    this.#address = address;
    this.#functions = i2c.functions();
  }

  /**
   * The SMBus call that reads this many registers, if there is one. It is faster than the equivalent plain messages.
   */
  readKindFor(length: number): number | undefined {
    return this.#kindFor(length, READS);
  }

  /** A read from a register whose number is one byte. */
  readRegisters(first: number, length: number): Call<Buffer> {
    const kind = this.readKindFor(length);
    if (kind !== undefined) return smbusRead(this.#file, kind, first, length, asBuffer);
    return this.onlyRead([[first], length]);
  }

  /** A transfer with exactly one read, whose bytes are the result. */
  onlyRead(messages: readonly Message[]): Call<Buffer> {
    return new MappedCall(this.transfer(messages), ([bytes]) => bytes);
  }

  noRead(message: Message): Call<void> {
    return new MappedCall(this.transfer([message]), () => undefined);
  }

  transfer(messages: readonly Message[]): Call<Buffer[]> {
    if (this.#has(Func.I2C)) return new MessagesCall(this.#file, this.#address, messages);
    const write = this.#asSmbusWrite(messages);
    if (write) return new MappedCall(write, () => []);
    const read = this.#asSmbusRead(messages);
    if (read) return new MappedCall(read, (bytes) => [bytes]);
    const limit = this.#has(Func.SMBUS_READ_I2C_BLOCK) ? MAX_BLOCK_BYTES : 2;
    throw new GpioError(
      'UNSUPPORTED',
      `I2C bus ${this.#bus} has only SMBus calls, and none of them fits this transfer: it can read one byte, ` +
        `or read or write up to ${limit} bytes at a register whose number is one byte`,
    );
  }

  #has(bit: number): boolean {
    return (this.#functions & bit) !== 0;
  }

  /**
   * The SMBus call that moves this many bytes after a register's number, if the adapter has one. `bits` are the `Func`
   * bits for a byte, a word and a block.
   */
  #kindFor(length: number, bits: readonly number[]): number | undefined {
    const hasBlocks = this.#has(bits[2]);
    if (length === 1 && this.#has(bits[0])) return SmbusKind.BYTE_DATA;
    // An SMBus-only adapter gets a block call if it has one, because on i2c-stub a word does not span two registers.
    if (length === 2 && this.#has(bits[1]) && (this.#has(Func.I2C) || !hasBlocks)) return SmbusKind.WORD_DATA;
    return hasBlocks && length <= MAX_BLOCK_BYTES ? SmbusKind.I2C_BLOCK_DATA : undefined;
  }

  #asSmbusWrite([bytes, ...rest]: readonly Message[]): Call<void> | undefined {
    if (typeof bytes === 'number' || rest.length > 0) return undefined;
    const [command = 0, ...data] = bytes;
    let kind;
    if (bytes.length === 0) kind = this.#has(Func.SMBUS_QUICK) ? SmbusKind.QUICK : undefined;
    else if (bytes.length === 1) kind = this.#has(Func.SMBUS_WRITE_BYTE) ? SmbusKind.BYTE : undefined;
    else kind = this.#kindFor(data.length, WRITES);
    return kind === undefined ? undefined : smbusWrite(this.#file, kind, command, data);
  }

  #asSmbusRead(messages: readonly Message[]): Call<Buffer> | undefined {
    const [first, length] = messages;
    if (messages.length === 1 && first === 1 && this.#has(Func.SMBUS_READ_BYTE))
      return smbusRead(this.#file, SmbusKind.BYTE, 0, 1, asBuffer);
    if (
      messages.length !== 2 ||
      typeof first === 'number' ||
      first.length !== 1 ||
      typeof length !== 'number'
    )
      return undefined;
    const kind = this.readKindFor(length);
    return kind === undefined ? undefined : smbusRead(this.#file, kind, first[0], length, asBuffer);
  }
}
