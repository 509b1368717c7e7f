import { clearInterval as clear, setImmediate as immediate, setInterval as interval } from 'node:timers';

// These are the real timers, for work that a test's fake timers must neither stall nor count. They are captured from
// node:timers at load time, because Jest may already have faked or removed the globals.
export const setImmediate = immediate;
export const setInterval = interval;
export const clearInterval = clear;

export const MAX_TIMER_MS = 2 ** 31 - 1;
/** How early a real timer can fire, since libuv counts whole milliseconds on a coarse clock. */
export const TIMER_SLACK_MS = 2;

let neverSignalled: Int32Array | undefined;

/** Blocks the thread. Unlike a timer, it takes fractions of a millisecond. */
export function blockFor(ms: number): void {
  Atomics.wait((neverSignalled ??= new Int32Array(new SharedArrayBuffer(4))), 0, 0, ms);
}

/** Limits a delay to the 25 days or so that setTimeout can take. A longer one would fire at once. */
export function timerDelay(ms: number): number {
  return Math.min(ms, MAX_TIMER_MS);
}

/** Returns a switch that keeps the process alive, for when there is no descriptor to wait on. */
export function keepAliveSwitch(): (enabled: boolean) => void {
  let timer: NodeJS.Timeout | undefined;
  return (enabled) => {
    if (enabled) return void (timer ??= setInterval(() => undefined, MAX_TIMER_MS));
    clearInterval(timer);
    timer = undefined;
  };
}
