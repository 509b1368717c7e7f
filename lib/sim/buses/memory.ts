import { memoryAt, type BusMemory } from '../../system/buses.js';
import { POINTER_SIZE } from '../../uapi/i2c.js';

/**
 * The pretended address of all bus memory. On a 64-bit machine it is just below a multiple of 4 GiB, so that a mistake
 * in either half of a pointer, or in the carry, shows up.
 */
const ADDRESS = POINTER_SIZE === 8 ? 2 ** 40 - 24 : 2 ** 31;

export function allocate(size: number): BusMemory {
  return memoryAt(Buffer.from(new ArrayBuffer(size)), ADDRESS);
}

/** The bytes that the pointer at `at` leads to, or undefined if it is null. */
export function follow(
  { bytes, view }: BusMemory,
  at: number,
  pointerSize: number,
  length: number,
): Buffer | undefined {
  const address = pointerSize === 8 ? Number(view.getBigUint64(at, true)) : view.getUint32(at, true);
  return address === 0 ? undefined : bytes.subarray(address - ADDRESS, address - ADDRESS + length);
}
