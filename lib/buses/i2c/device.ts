import { invalid, show, toBoolean, toInteger, toList, toRecord } from '../../common/arguments.js';
import { hex, toBytes, type Bytes } from '../../common/bytes.js';
import { errnoOf } from '../../system/errno.js';
import { INSPECT, logged, type Inspection } from '../../system/inspection.js';
import { MAX_ADDRESS, MAX_MESSAGE_BYTES, MAX_MESSAGES } from '../../uapi/i2c.js';
import { BusDevice } from '../parts/bus-device.js';
import { requireBuses } from '../parts/current.js';
import { toBusNumber, toPlace } from '../parts/place.js';
import type { Call } from '../queue/call.js';
import { busyError, openI2cFile, sevenBitAdvice, titleOf, translate } from './errors.js';
import type { I2cFile } from './file.js';
import { MessagesCall, type Message } from './messages-call.js';
import { Planner } from './plans.js';
import { asBuffer } from './smbus-call.js';

/** The bus and address of an I2C chip. */
export interface I2cRef {
  /** The number in `/dev/i2c-N`. A Raspberry Pi's header has bus 1. */
  bus: number;
  /** The chip's 7-bit address, such as `0x48`. */
  address: number;
}

/** The settings of `openI2c`. */
export interface I2cOptions {
  /** How many bytes a register's number takes. Two are sent with the high byte first. Default: 1. */
  registerBytes?: 1 | 2;
  /** Opens an address even though a kernel driver holds it. The two can then confuse the chip. Default: false. */
  force?: boolean;
}

/** One part of a transfer. */
export type I2cMessage =
  | {
      /** The bytes to send. */
      write: Bytes;
    }
  | {
      /** How many bytes to read. */
      read: number;
    };

const OPTIONS = ['registerBytes', 'force'] as const;

function toLength(length: unknown): number {
  return toInteger(length, 'the number of bytes to read', 1, MAX_MESSAGE_BYTES);
}

function toWritten(value: unknown, limit = MAX_MESSAGE_BYTES): Bytes {
  const bytes = toBytes(value, 'the bytes to write');
  if (bytes.length <= limit) return bytes;
  throw invalid(`too many bytes to write at once: the limit is ${limit}, and there are ${bytes.length}`);
}

function toMessage(message: unknown): Message {
  const { write, read } =
    typeof message === 'number' ? {} : toRecord(message, 'message field', ['write', 'read']);
  if ((write === undefined) === (read === undefined))
    throw invalid(`a message is either { write: bytes } or { read: length }, not ${show(message)}`);
  return write === undefined ? toLength(read) : toWritten(write);
}

function toMessages(messages: unknown): Message[] {
  const list = toList(messages, 'messages', MAX_MESSAGES);
  if (list.length === 0) throw invalid('a transfer needs at least one message');
  return list.map(toMessage);
}

/** One chip on an I2C bus. Each call is one transfer, and the calls on a bus run in the order in which they were made. */
export class I2cDevice extends BusDevice {
  readonly #i2c: I2cFile;
  readonly #address: number;
  readonly #registerBytes: number;
  readonly #planner: Planner;

  /** @internal */
  constructor(i2c: I2cFile, address: number, registerBytes: number) {
    super(i2c.file, i2c.queue);
    this.#i2c = i2c;
    this.#address = address;
    this.#registerBytes = registerBytes;
    this.#planner = new Planner(i2c, address);
  }

  /** Reads this many bytes, from 1 to 8,192, without naming a register. */
  read(length: number): Promise<Buffer> {
    return this.run(() => this.#planner.onlyRead([toLength(length)]));
  }

  /** As `read`, but it blocks until the transfer has ended. */
  readSync(length: number): Buffer {
    return this.runSync(this.#planner.onlyRead([toLength(length)]));
  }

  /** Sends up to 8,192 bytes. */
  write(bytes: Bytes): Promise<void> {
    return this.run(() => this.#planner.noRead(toWritten(bytes)));
  }

  /** As `write`, but it blocks until the transfer has ended. */
  writeSync(bytes: Bytes): void {
    this.runSync(this.#planner.noRead(toWritten(bytes)));
  }

  /** Sends a register's number and reads `length` bytes, without releasing the bus in between. */
  readRegisters(first: number, length: number): Promise<Buffer> {
    return this.run(() => this.#readRegisters(first, length));
  }

  /** As `readRegisters`, but it blocks until the transfer has ended. */
  readRegistersSync(first: number, length: number): Buffer {
    const register = this.#toRegister(first);
    const count = toLength(length);
    const kind = this.#registerBytes === 1 ? this.#planner.readKindFor(count) : undefined;
    if (kind === undefined || this.isClosed) return this.runSync(this.#readRegisters(register, count));
    try {
      return this.#i2c.reader.readSync(kind, register, count, asBuffer);
    } catch (cause) {
      throw translate(cause, this.#i2c, this.#address);
    }
  }

  /** Sends a register's number and then the bytes, as one message. */
  writeRegisters(first: number, bytes: Bytes): Promise<void> {
    return this.run(() => this.#writeRegisters(first, bytes));
  }

  /** As `writeRegisters`, but it blocks until the transfer has ended. */
  writeRegistersSync(first: number, bytes: Bytes): void {
    this.runSync(this.#writeRegisters(first, bytes));
  }

  /**
   * Sends up to 42 messages without releasing the bus, and resolves with a `Buffer` for each read.
   *
   * @example
   * const [reply] = await chip.transfer([{ write: [0x24, 0x00] }, { read: 6 }]);
   */
  transfer(messages: readonly I2cMessage[]): Promise<Buffer[]> {
    return this.run(() => this.#planner.transfer(toMessages(messages)));
  }

  /** As `transfer`, but it blocks until the transfer has ended. */
  transferSync(messages: readonly I2cMessage[]): Buffer[] {
    return this.runSync(this.#planner.transfer(toMessages(messages)));
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    return logged(
      'I2cDevice',
      { bus: this.#i2c.bus, address: hex(this.#address), closed: this.isClosed },
      inspection,
    );
  }

  /** @internal */
  protected get title(): string {
    return titleOf(this.#i2c.bus, this.#address);
  }

  /** @internal */
  protected explain(cause: unknown, call: Call<unknown>): Error {
    return translate(
      cause,
      this.#i2c,
      this.#address,
      call instanceof MessagesCall && call.continuesAfterRead,
    );
  }

  #toRegister(first: unknown): number {
    if (this.#registerBytes === 2) return toInteger(first, "a register's number", 0, 0xffff);
    return toInteger(first, "without registerBytes: 2, a register's number", 0, 0xff);
  }

  #readRegisters(first: unknown, length: unknown): Call<Buffer> {
    const register = this.#toRegister(first);
    if (this.#registerBytes === 1) return this.#planner.readRegisters(register, toLength(length));
    return this.#planner.onlyRead([[register >> 8, register & 0xff], toLength(length)]);
  }

  #writeRegisters(first: unknown, bytes: unknown): Call<void> {
    const register = this.#toRegister(first);
    const data = toWritten(bytes, MAX_MESSAGE_BYTES - this.#registerBytes);
    const message = Buffer.allocUnsafe(this.#registerBytes + data.length);
    message.writeUIntBE(register, 0, this.#registerBytes);
    message.set(data, this.#registerBytes);
    return this.#planner.noRead(message);
  }
}

function toAddress(address: unknown): number {
  if (Number.isInteger(address) && (address as number) > MAX_ADDRESS && (address as number) <= 0xff)
    throw invalid(
      `an I2C address is at most 0x7f, not ${hex(address as number)}: ${sevenBitAdvice(address as number)}`,
    );
  return toInteger(address, 'address', 0, MAX_ADDRESS);
}

/**
 * Opens one chip on an I2C bus. Nothing is sent yet, so a missing chip is only reported by the first call.
 *
 * @example
 * const sensor = openI2c({ bus: 1, address: 0x48 });
 * const bytes = await sensor.readRegisters(0x00, 2);
 */
export function openI2c(ref: I2cRef, options: I2cOptions = {}): I2cDevice {
  const place = toPlace(ref, ['bus', 'address'], OPTIONS);
  const [bus, address] = [toBusNumber(place.bus), toAddress(place.address)];
  const given = toRecord(options, 'option', OPTIONS);
  const registerBytes = toInteger(given.registerBytes ?? 1, 'registerBytes', 1, 2);
  const force = toBoolean(given.force ?? false, 'force');
  const i2c = openI2cFile(requireBuses(), bus);
  try {
    i2c.select(address, force);
    return new I2cDevice(i2c, address, registerBytes);
  } catch (cause) {
    i2c.file.close();
    throw errnoOf(cause) === 'EBUSY' ? busyError(i2c, address, cause) : translate(cause, i2c, address);
  }
}
