import type { Buses } from './buses.js';
import type { Machine, SysfsRange } from './machine.js';
import type { Part } from './parts.js';
import type { PwmFiles } from './pwm-files.js';
import type { Sensors } from './sensors.js';

/** Receives what a `Reader` reads. Its methods are called from the event loop, and must not throw. */
export interface Receiver {
  /** The reader's memory starts with `size` bytes of whole records, until the next read. */
  onData(size: number): void;
  /** Reports a failed read. No call follows it. */
  onError(error: unknown): void;
}

/** Reads records as they arrive. It starts inactive, and records stay queued while it is inactive. */
export interface Reader {
  setActive(active: boolean): void;
  /** Sets whether the reader keeps the process alive. At first it does not. */
  keepAlive(enabled: boolean): void;
  close(): void;
}

/**
 * Room to leave in a reader's memory, beyond its records. libuv reads again at once when a read fills its
 * buffer, so without it a flood of events would keep timers waiting.
 */
export const SPARE_BYTES = 8;

/** The first sysfs number since Linux 6.6. On a Raspberry Pi 1 to 4 it is GPIO0. */
export const USUAL_SYSFS_BASE = 512;

/**
 * An open chip or line request. Failures are thrown as by `node:fs`, with the errno in `code`.
 * After `close()` every call fails with EBADF, so none can reach a reused descriptor number.
 */
export interface Descriptor {
  /** Makes the system call on this memory, which the kernel may also write to. */
  ioctl(request: number, memory: Buffer): void;
  /** Reads queued events without blocking. It returns the number of bytes, which is 0 when there are none. */
  read(memory: Buffer): number;
  /** Closes it, which for a request releases its lines. Calling it again does nothing. */
  close(): void;
  /**
   * Returns a function that makes this ioctl with its arguments already prepared, for the hot path.
   * @internal
   */
  bindIoctl(request: number, memory: Buffer): () => void;
  /**
   * Makes an ioctl that creates a descriptor, and returns that. `fdOffset` is where the kernel puts it in `memory`.
   * @internal
   */
  ioctlOpen(request: number, memory: Buffer, fdOffset: number): Descriptor;
  /**
   * Creates a reader of the descriptor's events. Close the reader before the descriptor.
   * @internal
   */
  reader(memory: Buffer, receiver: Receiver): Reader;
}

/** All that the library needs from an operating system: Linux, or the simulator. */
export interface System {
  /**
   * Lists one node in /dev for each chip, in natural order and without symlinks. It is lazy, so a search can stop
   * early.
   */
  chipPaths(): Iterable<string>;
  /** The path with symlinks followed, if it leads to a GPIO chip. */
  resolveChip(path: string): string | undefined;
  open(path: string): Descriptor;
  /** Blocks until one of the descriptors is ready or the time is up. */
  wait(descriptors: readonly Descriptor[], timeoutMs: number): void;
  pwm(): PwmFiles;
  /** Lists each chip's range of sysfs numbers. It is empty on a kernel without the old sysfs interface. */
  sysfsRanges(): SysfsRange[];
  /** Returns the present time, on the clock of events' timestamps. */
  monotonicNs(): bigint;
  /** Tells a simulator that a timer set for that moment has fired, since a test may fake timers and not clocks. */
  timerFired?(dueNs: bigint): void;
  /**
   * Makes a simulator close or open a contact on a line. A closed contact holds the line opposite to its resting level.
   */
  press?(path: string, offset: number, closed: boolean): void;
  /**
   * Tells a simulator what is wired to lines that have just been taken. Linux has no such method, so there it costs nothing.
   * @internal
   */
  attach?(part: Part): void;
  /**
   * A simulator's I2C and SPI buses. Those of Linux are kept apart, so that a program with only GPIO never loads them.
   * @internal
   */
  readonly buses?: Buses;
  /**
   * A simulator's sensors. Those of Linux are in `lib/sensors`, so that a program with only GPIO never loads them.
   * @internal
   */
  readonly sensors?: Sensors;
  /** What /sys and /proc tell about the real machine. A simulator does not have this. */
  readonly machine?: Machine;
}
