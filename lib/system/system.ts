import type { PwmFiles } from './pwm-files.js';

/** Calls back from the event loop while a descriptor is readable or its chip is gone. */
export interface Watcher {
  keepAlive(enabled: boolean): void;
  close(): void;
}

/**
 * An open chip or line request. Failures are thrown as by `node:fs`, with the errno in `code`.
 * After `close()` every call fails with EBADF, so none can reach a reused descriptor number.
 */
export interface Descriptor {
  ioctl(request: number, memory: Buffer): void;
  /** Never blocks. Returns the number of bytes, which is 0 when nothing is queued. */
  read(memory: Buffer): number;
  close(): void;
  /**
   * The same ioctl with its arguments prepared, for the hot path.
   * @internal
   */
  bindIoctl(request: number, memory: Buffer): () => void;
  /**
   * An ioctl that leaves a new descriptor in its struct.
   * @internal
   */
  ioctlOpen(request: number, memory: Buffer, fdOffset: number): Descriptor;
  /** @internal */
  watch(onReady: () => void): Watcher;
}

/** All that the library needs from an operating system: Linux, or the simulator. */
export interface System {
  /** The GPIO devices in /dev, without symlinks, in natural order. Lazy, so that a search can stop early. */
  chipPaths(): Iterable<string>;
  /** The path with symlinks followed, if it leads to a GPIO chip. */
  resolveChip(path: string): string | undefined;
  open(path: string): Descriptor;
  /** Blocks until one of the descriptors is ready or the time is up. */
  wait(descriptors: readonly Descriptor[], timeoutMs: number): void;
  pwm(): PwmFiles;
}
