// Shares the event loop, so that work which others can ask for in any amount never keeps a timer waiting.
import { setImmediate } from './timers.js';

/** How long such work may run before timers get their turn. */
export const SLICE_MS = 2;

const waiting: (() => void)[] = [];
let sliceEndMs: number | undefined;

function startSlice(): number {
  setImmediate(() => {
    sliceEndMs = waiting.length > 0 ? startSlice() : undefined;
    waiting.shift()?.();
  });
  return performance.now() + SLICE_MS;
}

/**
 * Call it before each small piece of work. It gives undefined if that may be done at once. Otherwise it resolves in a
 * later turn of the event loop, in the order of the calls.
 */
export function fairTurn(): Promise<void> | undefined {
  sliceEndMs ??= startSlice();
  if (waiting.length === 0 && performance.now() < sliceEndMs) return undefined;
  return new Promise((resolve) => waiting.push(resolve));
}
