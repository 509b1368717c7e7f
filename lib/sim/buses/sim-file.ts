import type { BusFile, BusMemory } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import { soon } from '../kernel/wakeup.js';

/** A driver's side of one open file. */
export interface FileDriver {
  set(request: number, value: number): void;
  ioctl(request: number, memory: BusMemory): number;
  release?(): void;
}

export class SimBusFile implements BusFile {
  readonly #openFiles: Set<SimBusFile>;
  readonly #driver: FileDriver;

  constructor(driver: FileDriver, openFiles: Set<SimBusFile>) {
    this.#driver = driver;
    this.#openFiles = openFiles.add(this);
  }

  set(request: number, value: number): void {
    this.#requireOpen().set(request, value);
  }

  ioctl(request: number, memory: BusMemory): number {
    return this.#requireOpen().ioctl(request, memory);
  }

  /** Does the transfer at once, but calls `done` later, as the thread pool would. */
  ioctlLater(request: number, memory: BusMemory, done: (error: unknown, result: number) => void): void {
    try {
      const result = this.ioctl(request, memory);
      soon(() => done(undefined, result));
    } catch (error) {
      soon(() => done(error, -1));
    }
  }

  close(): void {
    if (this.#openFiles.delete(this)) this.#driver.release?.();
  }

  #requireOpen(): FileDriver {
    if (!this.#openFiles.has(this)) throw busError('EBADF');
    return this.#driver;
  }
}
