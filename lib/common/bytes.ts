import { types } from 'node:util';
import { invalid, show } from './arguments.js';

/** An array of numbers from 0 to 255, a `Uint8Array` or a `Buffer`. */
export type Bytes = readonly number[] | Uint8Array;

/** Up to this many bytes, a loop is faster than a call into native code. */
const MAX_LOOPED_BYTES = 32;

export function toBytes(value: unknown, what: string): Bytes {
  if (value instanceof Uint8Array) return value;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      const byte: unknown = value[i];
      if (typeof byte !== 'number' || (byte & 0xff) !== byte)
        throw invalid(`${what} must be whole numbers from 0 to 255, but item ${i} is ${show(byte)}`);
    }
    return value as number[];
  }
  // Under Jest, a Buffer comes from another realm, and so fails the instanceof check above.
  if (types.isUint8Array(value)) return value;
  throw invalid(`${what} must be an array, a Uint8Array or a Buffer, not ${show(value)}`);
}

export function copyIn(memory: Uint8Array, start: number, bytes: Bytes): void {
  const { length } = bytes;
  if (length > MAX_LOOPED_BYTES) memory.set(bytes, start);
  else for (let i = 0; i < length; i++) memory[start + i] = bytes[i];
}

export function copyOut(memory: Buffer, start: number, length: number, target: Uint8Array): void {
  if (length > MAX_LOOPED_BYTES) memory.copy(target, 0, start, start + length);
  else for (let i = 0; i < length; i++) target[i] = memory[start + i];
}

export function copyOf(memory: Buffer, start: number, length: number): Buffer {
  const copy = Buffer.alloc(length);
  copyOut(memory, start, length, copy);
  return copy;
}

/** Formats a byte in hexadecimal, as in `0x48`. */
export function hex(byte: number): string {
  return `0x${byte.toString(16).padStart(2, '0')}`;
}
