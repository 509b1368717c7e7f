// Delivery is asynchronous, as from a kernel, and must not depend on timers that a test may have faked.
import { setImmediate } from '../../system/timers.js';

/**
 * After this many callbacks, wait for the next turn. Otherwise a listener that causes the next edge would block the
 * event loop.
 */
const MICROTASKS_PER_TURN = 100;

let used = 0;

export function soon(callback: () => void): void {
  if (used === 0) setImmediate(() => (used = 0));
  if (used++ < MICROTASKS_PER_TURN) void Promise.resolve().then(callback);
  else setImmediate(callback);
}
