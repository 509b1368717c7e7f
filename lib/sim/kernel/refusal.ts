import { systemError } from '../../system/errno.js';

export function refuse(errno: string): never {
  throw systemError(errno, 'ioctl');
}

export function requireZero(memory: Buffer, start: number, end: number): void {
  if (memory.subarray(start, end).some((byte) => byte !== 0)) refuse('EINVAL');
}
