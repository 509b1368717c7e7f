import { close, constants, fstat, open } from 'node:fs';
import { promisify } from 'node:util';
import { errnoName, systemError } from './errno.js';
import { identityAt, identityOf } from './files.js';
import { loadFlock } from './libc.js';

const LOCK_EX = 2;
const LOCK_NB = 4;
const { O_RDONLY, O_CREAT, O_NOFOLLOW } = constants;

/**
 * A lock on a file, which lasts until the process ends, however it does. The file stays, since removing it would let
 * two processes lock two files of one name.
 */
export class Lock {
  readonly #path: string;
  #held: { fd: number; identity: string } | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /**
   * Whether the lock still holds. It does not once the file is removed, since another process could then lock a new
   * one.
   */
  async isHeld(): Promise<boolean> {
    return this.#held !== undefined && this.#held.identity === (await identityAt(this.#path));
  }

  /** Takes the lock. It returns false if another process has it. */
  async take(): Promise<boolean> {
    const { flock, errno } = loadFlock();
    const fd = await promisify(open)(this.#path, O_RDONLY | O_CREAT | O_NOFOLLOW, 0o600);
    if (flock(fd, LOCK_EX | LOCK_NB) !== 0) {
      const code = errnoName(errno());
      await promisify(close)(fd);
      if (code === 'EAGAIN') return false;
      throw systemError(code, 'flock');
    }
    if (this.#held) await promisify(close)(this.#held.fd);
    this.#held = { fd, identity: identityOf(await promisify(fstat)(fd, { bigint: true })) };
    return true;
  }
}
