// The only module that touches koffi. It loads on first use, so importing the package runs no native code.
import type * as Koffi from 'koffi';
import { GpioError } from '../common/error.js';
import { requireKoffi } from './late-modules.js';

export const O_CLOEXEC = 0o2000000;

export interface Libc {
  readonly ioctl: (fd: number, request: number, memory: Buffer) => number;
  /** An ioctl that takes the memory's address, which saves koffi from looking it up on every call. */
  readonly ioctlAt: (fd: number, request: number, address: number) => number;
  readonly read: (fd: number, memory: Buffer, size: number) => number;
  readonly poll: (records: Int32Array, count: number, timeoutMs: number) => number;
  readonly fcntl: (fd: number, command: number, argument: number) => number;
  readonly dup3: (from: number, to: number, flags: number) => number;
  readonly pipe2: (ends: Int32Array, flags: number) => number;
  readonly close: (fd: number) => number;
  readonly errno: () => number;
  readonly addressOf: (memory: Buffer) => number;
}

function loadKoffi(): typeof Koffi {
  try {
    return requireKoffi();
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0];
    if (/EMFILE|ENFILE|Too many open files/.test(reason)) {
      throw new GpioError('IO', `cannot load koffi: ${reason}; raise the limit on open files`, { cause });
    }
    throw new GpioError(
      'UNSUPPORTED',
      `cannot load koffi on ${process.platform}-${process.arch} (${reason}): ` +
        'install it, with its optional dependencies, beside the program or bundle; a bundler must leave it external, ' +
        'and Next.js needs "gpioline" in serverExternalPackages',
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
    pipe2: declare('pipe2', 'void *', 'int'),
    close: declare('close', 'int'),
    errno: koffi.errno,
    addressOf: (memory) => Number(koffi.address(memory)),
  };
}

let loaded: Libc | undefined;

export function loadLibc(): Libc {
  return (loaded ??= load());
}

type Call = (...values: (number | Buffer)[]) => number;

let flockCalls: { flock: Call; errno: () => number } | undefined;

/** Loads flock. It is separate from `loadLibc`, whose functions need Linux and add to every program's start-up. */
export function loadFlock(): { flock: Call; errno: () => number } {
  if (flockCalls) return flockCalls;
  const koffi = loadKoffi();
  return (flockCalls = { flock: koffi.load(null).func('flock', 'int', ['int', 'int']), errno: koffi.errno });
}

/** A call that runs in libuv's thread pool. Inside the callback, `errno()` gives the errno of that call. */
type Later = (...values: [...number[], (error: Error | null, result: number) => void]) => void;

let poolCalls: { ioctlAt: Later; memset: Later } | undefined;

export function loadPoolCalls(): { ioctlAt: Later; memset: Later } {
  if (poolCalls) return poolCalls;
  const later = (call: unknown): Later => (call as { async: Later }).async;
  return (poolCalls = {
    ioctlAt: later(loadLibc().ioctlAt),
    memset: later(loadKoffi().load(null).func('memset', 'void', ['uintptr_t', 'int', 'size_t'])),
  });
}

/** Loads the calls for a Unix datagram socket, which Node.js does not support. */
export function loadDatagramCalls(): { socket: Call; sendto: Call } {
  const library = loadKoffi().load(null);
  return {
    socket: library.func('socket', 'int', ['int', 'int', 'int']),
    sendto: library.func('sendto', 'long', ['int', 'void *', 'size_t', 'int', 'void *', 'unsigned int']),
  };
}
