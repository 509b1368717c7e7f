// The only module that touches koffi. It loads on first use, so importing the package runs no native code.
import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import type * as Koffi from 'koffi';
import { GpioError } from './error.js';
import type { Watcher } from './system.js';

export interface Libc {
  readonly ioctl: (fd: number, request: number, memory: Buffer) => number;
  /** Takes the memory's address, which saves koffi looking it up on every call. */
  readonly ioctlAt: (fd: number, request: number, address: number) => number;
  readonly read: (fd: number, memory: Buffer, size: number) => number;
  readonly poll: (records: Int32Array, count: number, timeoutMs: number) => number;
  readonly fcntl: (fd: number, command: number, argument: number) => number;
  readonly dup3: (from: number, to: number, flags: number) => number;
  readonly close: (fd: number) => number;
  readonly errno: () => number;
  readonly addressOf: (memory: Buffer) => number;
  readonly watch: (fd: number, onReady: () => void) => Watcher;
}

// koffi stops polling, silently, when a handle is garbage collected.
const liveHandles = new Set<Koffi.node.PollHandle>();

// Taken now, so that a test's fake timers cannot stall events.
const { setImmediate } = globalThis;
const doNothing = (): void => undefined;

/** `onReady` must not throw: koffi would swallow the exception. */
function watch(koffi: typeof Koffi, fd: number, onReady: () => void): Watcher {
  // Bun lacks libuv's poll handles, and aborts when an addon asks for one.
  if (process.versions.bun) {
    throw new GpioError(
      'UNSUPPORTED',
      'Bun cannot listen for GPIO events: use readEdges(), or run on Node.js',
    );
  }
  const handle = koffi.node.poll(fd, () => {
    onReady();
    // koffi calls back outside Node.js's callback scope, so on newer versions the promises and ticks that a
    // listener started would wait for some unrelated callback. An immediate is such a callback.
    setImmediate(doNothing);
  });
  liveHandles.add(handle);
  let referenced = true;
  return {
    keepAlive(enabled: boolean): void {
      // ref() and unref() on a closed handle crash the process.
      if (enabled === referenced || !liveHandles.has(handle)) return;
      referenced = enabled;
      if (enabled) handle.ref();
      else handle.unref();
    },
    close(): void {
      if (liveHandles.delete(handle)) handle.close();
    },
  };
}

function loadKoffi(): typeof Koffi {
  try {
    // A CommonJS bundle has no import.meta.url.
    const here = (import.meta.url as string | undefined) ?? __filename;
    return createRequire(here)('koffi') as typeof Koffi;
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0];
    if (/EMFILE|ENFILE|Too many open files/.test(reason)) {
      throw new GpioError('IO', `cannot load koffi: ${reason}; raise the limit on open files`, { cause });
    }
    throw new GpioError(
      'UNSUPPORTED',
      `cannot load koffi on ${process.platform}-${process.arch} (${reason}): ` +
        'install it, with its optional dependencies, beside the program or bundle',
      { cause },
    );
  }
}

function load(): Libc {
  const koffi = loadKoffi();
  const library = koffi.load(null);
  // ioctl and fcntl are variadic, but Linux passes their third argument as it does a fixed one.
  const declare = (name: string, ...parameters: string[]): ((...values: unknown[]) => number) =>
    library.func(name, 'int', parameters);
  return {
    ioctl: declare('ioctl', 'int', 'unsigned int', 'void *'),
    ioctlAt: declare('ioctl', 'int', 'int', 'uintptr_t'),
    read: declare('read', 'int', 'void *', 'size_t'),
    poll: declare('poll', 'void *', 'unsigned long', 'int'),
    fcntl: declare('fcntl', 'int', 'int', 'int'),
    dup3: declare('dup3', 'int', 'int', 'int'),
    close: declare('close', 'int'),
    errno: koffi.errno,
    addressOf: (memory) => Number(koffi.address(memory)),
    watch: (fd, onReady) => watch(koffi, fd, onReady),
  };
}

let loaded: Libc | undefined;

export function loadLibc(): Libc {
  return (loaded ??= load());
}

export function errnoName(errno: number): string {
  // libuv knows 95 by its other name, ENOTSUP.
  return errno === 95 ? 'EOPNOTSUPP' : getSystemErrorName(-errno);
}
