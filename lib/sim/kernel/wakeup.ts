// Delivery is asynchronous, as from a kernel, and must not depend on timers that a test may have faked.
import { setImmediate } from '../../system/timers.js';

/** A listener that causes the next edge would otherwise keep the event loop from turning. */
const MICROTASKS_PER_TURN = 100;

let used = 0;

export function soon(callback: () => void): void {
  if (used === 0) setImmediate(() => (used = 0));
  if (used++ < MICROTASKS_PER_TURN) void Promise.resolve().then(callback);
  else setImmediate(callback);
}
