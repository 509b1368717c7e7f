// i2c-bus's checks on arguments. Its own tests, and some programs, match on these messages.
import { MAX_ADDRESS } from '../../uapi/i2c.js';

function refuse(what: string, value: unknown): never {
  // Concatenate as i2c-bus does: that calls an object's valueOf, where a template would call its toString.
  throw new Error(`Invalid ${what} ` + (value as string));
}

export function checkNumber(what: string, value: unknown, max: number): asserts value is number {
  if (!Number.isInteger(value) || (value as number) < 0 || (value as number) > max) refuse(what, value);
}

export function checkAddress(address: unknown): asserts address is number {
  checkNumber('I2C address', address, MAX_ADDRESS);
}

export function checkCommand(address: unknown, command: unknown): void {
  checkAddress(address);
  checkNumber('I2C command', command, 0xff);
}

export function checkCallback(callback: unknown): asserts callback is (...results: unknown[]) => void {
  if (typeof callback !== 'function') refuse('callback', callback);
}

export function checkBuffer(buffer: unknown, length: number, maxLength = Infinity): void {
  checkNumber('buffer length', length, maxLength);
  if (!Buffer.isBuffer(buffer)) refuse('buffer', buffer);
  if (buffer.length < length) throw new Error(`Buffer must contain at least ${length} bytes`);
}
