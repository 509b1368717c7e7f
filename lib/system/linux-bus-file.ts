import { closeSync, constants, openSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { loadLibc, loadPoolCalls, type Libc } from './libc.js';
import type { BusFile, BusMemory } from './buses.js';
import { busError } from './bus-errnos.js';

/**
 * An open I2C or SPI device on Linux. The descriptor comes from node:fs, so when a worker ends, Node.js waits for its
 * calls in the pool and then closes it. A call is never retried after EINTR, since its bytes may have been sent.
 */
export class LinuxBusFile implements BusFile {
  readonly #libc: Libc;
  #fd: number;
  #isInPool = false;
  #closesAfterCall = false;

  constructor(path: string) {
    this.#fd = openSync(path, constants.O_RDWR);
    try {
      this.#libc = loadLibc();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  set(request: number, value: number): void {
    if (this.#libc.ioctlAt(this.#fd, request, value) < 0) throw busError(this.#libc.errno());
  }

  ioctl(request: number, memory: BusMemory): number {
    const result = this.#libc.ioctlAt(this.#fd, request | 0, memory.address);
    if (result < 0) throw busError(this.#libc.errno());
    return result;
  }

  ioctlLater(request: number, memory: BusMemory, done: (error: unknown, result: number) => void): void {
    loadPoolCalls().ioctlAt(this.#fd, request | 0, memory.address, (error, result) => {
      const failure = error ?? (result < 0 ? busError(this.#libc.errno()) : undefined);
      this.#isInPool = false;
      if (this.#closesAfterCall) this.close();
      done(failure, result);
    });
    this.#isInPool = true;
  }

  close(): void {
    this.#closesAfterCall = this.#isInPool;
    if (this.#isInPool || this.#fd === -1) return;
    // Linux frees a descriptor even when closing it reports an error.
    ignoringErrors(() => closeSync(this.#fd));
    this.#fd = -1;
  }
}
