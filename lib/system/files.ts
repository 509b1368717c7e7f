// Reads and identifies the ordinary files that a user names.
import fs, { closeSync, openSync, readSync, type BigIntStats } from 'node:fs';
import { errnoOf } from './errno.js';

const CAUSES = new Map([
  ['ENOENT', 'there is no such file or folder'],
  ['EISDIR', 'it is a folder'],
  ['ENOTDIR', 'part of its path is not a folder'],
  ['EACCES', 'this user has no permission'],
  ['ENOSPC', 'the disk is full'],
  ['EDQUOT', "this user's disk quota is used up"],
  ['EROFS', 'the disk is read-only'],
  ['EIO', 'the disk reports an input/output error'],
]);

/** Why a file could not be used, in words. */
export function causeOf(error: unknown): string {
  const errno = errnoOf(error);
  return (errno && CAUSES.get(errno)) ?? errno ?? (error as Error).message;
}

/** Whether the disk is at fault, as opposed to a wrong path or permission, which the user should fix at once. */
export function isDiskFault(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT', 'EROFS', 'EIO'].includes(errnoOf(error) ?? '');
}

function tooLarge(maxKib: number): Error {
  const limit = maxKib < 1024 ? `${maxKib} KiB` : `${maxKib / 1024} MiB`;
  return new Error(`it is larger than the limit of ${limit}`);
}

/** Reads a file of at most `maxKib` KiB. The limit is checked while reading, since a pipe or a device has no size. */
export function readBounded(path: string, maxKib: number): Buffer {
  const memory = Buffer.allocUnsafe(maxKib * 1024 + 1);
  const fd = openSync(path, 'r');
  try {
    for (let size = 0; size < memory.length;) {
      const count = readSync(fd, memory, size, memory.length - size, null);
      if (count === 0) return memory.subarray(0, size);
      size += count;
    }
  } finally {
    closeSync(fd);
  }
  throw tooLarge(maxKib);
}

/** Reads a file as `readBounded` does, but off the event loop, for a process that has timers running. */
export async function readBoundedLater(path: string, maxKib: number): Promise<Buffer> {
  const bytes = Buffer.concat(await fs.createReadStream(path, { end: maxKib * 1024 }).toArray());
  if (bytes.length > maxKib * 1024) throw tooLarge(maxKib);
  return bytes;
}

/** Returns an id that tells a file from a later one of the same name, for as long as the first is open. */
export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** Returns the identity of the file at this path, or undefined if it is missing or cannot be reached. */
export function identityAt(path: string): Promise<string | undefined> {
  return fs.promises.lstat(path, { bigint: true }).then(identityOf, () => undefined);
}
