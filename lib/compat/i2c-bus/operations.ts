// i2c-bus's operations, shared by their callback, blocking and promise forms. Each function checks its arguments, and
// touches no file.
import {
  asByte,
  asNothing,
  asWord,
  MappedCall,
  MessagesCall,
  smbusRead,
  smbusWrite,
  type Call,
  type ReadResult,
} from '../../buses/index.js';
import { copyOut } from '../../common/bytes.js';
import type { BusFile } from '../../system/buses.js';
import { MAX_BLOCK_BYTES, MAX_MESSAGE_BYTES, SmbusKind } from '../../uapi/i2c.js';
import { busError } from '../../system/bus-errnos.js';
import { addonError } from '../addon/errors.js';
import { checkAddress, checkBuffer, checkCommand, checkNumber } from './checks.js';
import { toDeviceId } from './descriptions.js';
import type { I2CDeviceId } from './types.js';

const DEVICE_ID_ADDRESS = 0x7c;

/**
 * Builds the call once the chip's file is open. `method` is the name to use in an error. A plain read or write may
 * return a list of calls instead, which can be empty. Its result is then the sum of their byte counts.
 */
export type Operation<Result> = (file: BusFile, method: string) => Call<Result> | Call<number>[];

function startOf(buffer: Buffer, length: number): Buffer {
  return length === buffer.length ? buffer : buffer.subarray(0, length);
}

export function into(buffer: Buffer): ReadResult<number> {
  return (memory, start, length) => {
    if (length > buffer.length) throw busError('EOVERFLOW');
    copyOut(memory, start, length, buffer);
    return length;
  };
}

export function writeQuick(address: number, bit: number): Operation<void> {
  checkAddress(address);
  checkNumber('bit', bit, 1);
  // A quick command sends its one bit as the read/write bit.
  return (file) =>
    bit ? smbusRead(file, SmbusKind.QUICK, 0, 0, asNothing) : smbusWrite(file, SmbusKind.QUICK, 0, []);
}

export function receiveByte(address: number): Operation<number> {
  checkAddress(address);
  return (file) => smbusRead(file, SmbusKind.BYTE, 0, 1, asByte);
}

export function sendByte(address: number, byte: number): Operation<void> {
  checkAddress(address);
  checkNumber('byte', byte, 0xff);
  return (file) => smbusWrite(file, SmbusKind.BYTE, byte, []);
}

export function readByte(address: number, command: number): Operation<number> {
  checkCommand(address, command);
  return (file) => smbusRead(file, SmbusKind.BYTE_DATA, command, 1, asByte);
}

export function writeByte(address: number, command: number, byte: number): Operation<void> {
  checkCommand(address, command);
  checkNumber('byte', byte, 0xff);
  return (file) => smbusWrite(file, SmbusKind.BYTE_DATA, command, [byte]);
}

export function readWord(address: number, command: number): Operation<number> {
  checkCommand(address, command);
  return (file) => smbusRead(file, SmbusKind.WORD_DATA, command, 2, asWord);
}

export function writeWord(address: number, command: number, word: number): Operation<void> {
  checkCommand(address, command);
  checkNumber('word', word, 0xffff);
  return (file) => smbusWrite(file, SmbusKind.WORD_DATA, command, [word & 0xff, word >> 8]);
}

export function readBlock(address: number, command: number, buffer: Buffer): Operation<number> {
  checkCommand(address, command);
  checkBuffer(buffer, 0);
  return (file, method) => {
    if (buffer.length === 0)
      throw addonError('EINVAL', method, `buffer passed to ${method} has no space for reading data`);
    return smbusRead(file, SmbusKind.BLOCK_DATA, command, 0, into(buffer));
  };
}

export function writeBlock(
  address: number,
  command: number,
  length: number,
  buffer: Buffer,
): Operation<number> {
  checkCommand(address, command);
  checkBuffer(buffer, length);
  return (file, method) => {
    if (length > MAX_BLOCK_BYTES)
      throw addonError(
        'EINVAL',
        method,
        `${method} can't write blocks with more than ${MAX_BLOCK_BYTES} bytes`,
      );
    return new MappedCall(
      smbusWrite(file, SmbusKind.BLOCK_DATA, command, startOf(buffer, length)),
      () => length,
    );
  };
}

export function readI2cBlock(
  address: number,
  command: number,
  length: number,
  buffer: Buffer,
): Operation<number> {
  checkCommand(address, command);
  checkBuffer(buffer, length, MAX_BLOCK_BYTES);
  return (file) => smbusRead(file, SmbusKind.I2C_BLOCK_DATA, command, length, into(buffer));
}

export function writeI2cBlock(
  address: number,
  command: number,
  length: number,
  buffer: Buffer,
): Operation<number> {
  checkCommand(address, command);
  checkBuffer(buffer, length, MAX_BLOCK_BYTES);
  return (file) =>
    new MappedCall(
      smbusWrite(file, SmbusKind.I2C_BLOCK_DATA, command, startOf(buffer, length)),
      () => length,
    );
}

/** As with `fs.read`, which i2c-bus uses, an empty read sends nothing, and a long one stops at the kernel's limit. */
export function i2cRead(address: number, length: number, buffer: Buffer): Operation<number> {
  checkAddress(address);
  checkBuffer(buffer, length);
  const count = Math.min(length, MAX_MESSAGE_BYTES);
  return (file) =>
    count === 0
      ? []
      : new MappedCall(new MessagesCall(file, address, [count]), ([bytes]) => bytes.copy(buffer));
}

/** As with `fs.write`, which i2c-bus uses, a write that is longer than the kernel's limit becomes several transfers. */
export function i2cWrite(address: number, length: number, buffer: Buffer): Operation<number> {
  checkAddress(address);
  checkBuffer(buffer, length);
  const write = (file: BusFile, start: number): Call<number> => {
    const part = buffer.subarray(start, Math.min(length, start + MAX_MESSAGE_BYTES));
    return new MappedCall(new MessagesCall(file, address, [part]), () => part.length);
  };
  const count = Math.ceil(length / MAX_MESSAGE_BYTES);
  return (file) =>
    count <= 1 ? write(file, 0) : Array.from({ length: count }, (_, i) => write(file, i * MAX_MESSAGE_BYTES));
}

export function deviceId(address: number): Operation<I2CDeviceId> {
  checkAddress(address);
  return (file) => new MappedCall(new MessagesCall(file, DEVICE_ID_ADDRESS, [[address << 1], 3]), toDeviceId);
}
