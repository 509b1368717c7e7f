import { MAX_NAME_SIZE } from './v2.js';

export function readName(memory: Buffer, offset: number): string {
  let end = offset;
  while (end < offset + MAX_NAME_SIZE && memory[end] !== 0) end++;
  return end === offset ? '' : memory.toString('utf8', offset, end);
}

/** Writes whole characters only, into zeroed memory, and leaves room for the closing zero. */
export function writeName(memory: Buffer, offset: number, name: string): void {
  memory.write(name, offset, MAX_NAME_SIZE - 1);
}
