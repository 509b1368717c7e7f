// Shares the event loop fairly, so that a flood of work from outside never keeps a timer waiting.
import { setImmediate } from './timers.js';

const waiting: (() => void)[] = [];
let isTaken = false;

function passOn(): void {
  const next = waiting.shift();
  isTaken = next !== undefined;
  if (isTaken) setImmediate(passOn);
  next?.();
}

/**
 * Await this before each small piece of work. One piece runs in each turn of the event loop, in the order of the calls.
 * It returns undefined if the current turn is still free.
 */
export function fairTurn(): Promise<void> | undefined {
  if (isTaken) return new Promise((resolve) => waiting.push(resolve));
  isTaken = true;
  setImmediate(passOn);
  return undefined;
}

/** Resolves once the sockets have been read. After a pause, the event loop runs timers before it reads what has come. */
export function afterReading(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}
