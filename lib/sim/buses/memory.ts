import type { BusMemory } from '../../system/buses.js';
import { POINTER_SIZE } from '../../uapi/i2c.js';

/** Above 4 GiB on a 64-bit machine, as real addresses are, so that both halves of a pointer count. */
const ADDRESS = POINTER_SIZE === 8 ? 2 ** 40 : 2 ** 30;

export function allocate(size: number): BusMemory {
  const memory = new ArrayBuffer(size);
  return { bytes: Buffer.from(memory), view: new DataView(memory), address: ADDRESS };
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
