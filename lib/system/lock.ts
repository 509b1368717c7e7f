import { closeSync, constants, openSync } from 'node:fs';
import { errnoName, systemError } from './errno.js';
import { loadFlock } from './libc.js';

const LOCK_EX = 2;
const LOCK_NB = 4;

/**
 * Holds the lock of this file until the process ends, however it does. False means that another process has it.
 * The file stays, since removing it would let two processes lock two files of one name.
 */
export function tryLock(path: string): boolean {
  const { flock, errno } = loadFlock();
  const fd = openSync(path, constants.O_RDONLY | constants.O_CREAT | constants.O_NOFOLLOW, 0o600);
  if (flock(fd, LOCK_EX | LOCK_NB) === 0) return true;
  const code = errnoName(errno());
  closeSync(fd);
  if (code === 'EAGAIN') return false;
  throw systemError(code, 'flock');
}
