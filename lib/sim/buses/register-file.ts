import { invalid, toInteger, toRecord } from '../../common/arguments.js';
import { toBytes, type Bytes } from '../../common/bytes.js';
import type { SimI2cChip, SimSpiChip } from './chips.js';

const SPI_READ_BIT = 0x80;

interface RegisterFileOptions {
  /** How many bytes a register's number takes on I2C, high byte first. Default: 1. */
  registerBytes?: 1 | 2;
}

/**
 * A ready-made chip with one-byte registers, which start at 0. A transfer names the first register, and moves to the
 * next with each byte. There are 256 registers, or 65,536 with `registerBytes: 2`.
 */
export class RegisterFile implements SimI2cChip, SimSpiChip {
  readonly #registerBytes: number;
  readonly #registers: Buffer;
  #next = 0;

  /** Makes a register file, to attach to a simulated bus. */
  constructor(options: RegisterFileOptions = {}) {
    const { registerBytes = 1 } = toRecord(options, 'option', ['registerBytes']);
    this.#registerBytes = toInteger(registerBytes, 'registerBytes', 1, 2);
    this.#registers = Buffer.alloc(256 ** this.#registerBytes);
  }

  /** Sets registers, from `first` on, as the chip itself would. */
  set(first: number, bytes: Bytes): this {
    const values = toBytes(bytes, 'the bytes');
    this.#span(first, values.length).set(values);
    return this;
  }

  /** A copy of `length` registers, from `first` on. */
  get(first: number, length: number): Buffer {
    return Buffer.from(this.#span(first, toInteger(length, 'length', 0, this.#registers.length)));
  }

  /** Handles an I2C write: a register's number, and then the bytes to store from there on. */
  write(bytes: Buffer): void {
    if (bytes.length < this.#registerBytes) return;
    this.#next = bytes.readUIntBE(0, this.#registerBytes);
    for (const byte of bytes.subarray(this.#registerBytes)) this.#registers[this.#advance()] = byte;
  }

  /** Handles an I2C read, which continues from where the last access ended. */
  read(length: number): Buffer {
    return Buffer.from(Array.from({ length }, () => this.#registers[this.#advance()]));
  }

  /** Handles an SPI transfer as many sensors do: the first byte is a register from 0 to 127, plus 0x80 for a read. */
  transfer(bytes: Buffer): Buffer {
    const reply = Buffer.alloc(bytes.length);
    this.#next = bytes[0] & ~SPI_READ_BIT;
    for (let i = 1; i < bytes.length; i++) {
      if (bytes[0] & SPI_READ_BIT) reply[i] = this.#registers[this.#advance()];
      else this.#registers[this.#advance()] = bytes[i];
    }
    return reply;
  }

  #advance(): number {
    return this.#next++ % this.#registers.length;
  }

  #span(first: number, length: number): Buffer {
    const { length: count } = this.#registers;
    const start = toInteger(first, "a register's number", 0, count - 1);
    if (start + length > count)
      throw invalid(`${length} registers from ${start} on go past the last, which is ${count - 1}`);
    return this.#registers.subarray(start, start + length);
  }
}
