// How a descriptor's records reach the event loop. koffi's own polling is not used: it aborts the process
// when it fires in a thread that is ending.
import { constants } from 'node:fs';
import type { OnReadOpts, Socket, SocketConstructorOpts } from 'node:net';
import { errnoName, systemError } from './errno.js';
import { requireNet } from './late-modules.js';
import { loadLibc, O_CLOEXEC } from './libc.js';
import type { Reader, Receiver } from './system.js';
import { clearInterval, setInterval } from './timers.js';

const TIMER_READ_MS = 2;

/**
 * A socket that reads a duplicate of `fd`. Node.js wraps only pipes and sockets, so it is given a pipe, which is
 * swapped for the duplicate before libuv, at its next poll, first looks at it.
 */
function socketOn(fd: number, onread: OnReadOpts): Socket {
  const libc = loadLibc();
  const { Socket } = requireNet();
  const ends = new Int32Array(2);
  if (libc.pipe2(ends, O_CLOEXEC | constants.O_NONBLOCK) < 0)
    throw systemError(errnoName(libc.errno()), 'pipe2');
  libc.close(ends[1]);
  const socket = new Socket({
    fd: ends[0],
    readable: true,
    writable: false,
    onread,
  } as SocketConstructorOpts);
  if (libc.dup3(fd, ends[0], O_CLOEXEC) >= 0) return socket;
  const error = systemError(errnoName(libc.errno()), 'dup3');
  socket.destroy();
  throw error;
}

/** Creates a reader that lets libuv do the reading, so that an event needs no thread and no call through koffi. */
export function socketReader(fd: number, memory: Buffer, receiver: Receiver): Reader {
  let [active, alive, closed] = [false, false, false];
  const callback = (size: number): boolean => {
    receiver.onData(size);
    return true;
  };
  const fail = (error: unknown): void => {
    if (!closed) receiver.onError(error);
  };
  const socket = socketOn(fd, { buffer: memory, callback }).pause().unref();
  // A GPIO descriptor hangs up only when its chip is removed.
  socket.on('error', fail).on('end', () => fail(systemError('ENODEV', 'read')));
  return {
    setActive(wanted: boolean): void {
      if (wanted === active || socket.destroyed) return;
      active = wanted;
      if (active) socket.resume();
      else socket.pause();
    },
    keepAlive(enabled: boolean): void {
      if (enabled === alive || socket.destroyed) return;
      alive = enabled;
      if (alive) socket.ref();
      else socket.unref();
    },
    close(): void {
      closed = true;
      // This closes the duplicate at once, so that the lines can be requested again in the same tick.
      socket.destroy();
    },
  };
}

/**
 * Creates a reader that polls on a timer. The kernel still stamps and queues the events, so only their delivery is
 * late.
 */
export function timerReader(read: () => number, receiver: Receiver): Reader {
  let timer: NodeJS.Timeout | undefined;
  let alive = false;
  const stop = (): void => {
    clearInterval(timer);
    timer = undefined;
  };
  const look = (): void => {
    try {
      const size = read();
      if (size > 0) receiver.onData(size);
    } catch (error) {
      stop();
      receiver.onError(error);
    }
  };
  const keepAlive = (enabled: boolean): void => {
    alive = enabled;
    if (alive) timer?.ref();
    else timer?.unref();
  };
  return {
    setActive(active: boolean): void {
      if (!active) return stop();
      timer ??= setInterval(look, TIMER_READ_MS);
      keepAlive(alive);
    },
    keepAlive,
    close: stop,
  };
}
