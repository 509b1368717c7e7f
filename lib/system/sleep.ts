import type { Watcher } from './system.js';

export const MAX_TIMER_MS = 2 ** 31 - 1;

let neverSignalled: Int32Array | undefined;

/** Blocks the thread. Unlike a timer, it takes fractions of a millisecond. */
export function blockFor(ms: number): void {
  Atomics.wait((neverSignalled ??= new Int32Array(new SharedArrayBuffer(4))), 0, 0, ms);
}

/** A delay that setTimeout can take: it fires a longer one, of about 25 days, at once. */
export function timerDelay(ms: number): number {
  return Math.min(ms, MAX_TIMER_MS);
}

// Taken now, so that a test's fake timers neither stall nor count this timer.
const { setInterval, clearInterval } = globalThis;

/** Keeps the process alive as a watcher does, where there is no descriptor to poll. */
export function idleWatcher(): Watcher {
  const timer = setInterval(() => undefined, MAX_TIMER_MS);
  return {
    keepAlive: (enabled) => void (enabled ? timer.ref() : timer.unref()),
    close: () => clearInterval(timer),
  };
}
