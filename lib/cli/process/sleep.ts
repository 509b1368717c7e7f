import { blockFor, timerDelay } from '../../system/timers.js';

/** Timers fire about a millisecond late, so the last part of a wait blocks the thread instead. */
const BLOCKING_STRETCH_MS = 2;

export function nowUs(): bigint {
  return process.hrtime.bigint() / 1000n;
}

export async function sleepUntil(deadlineUs: bigint): Promise<void> {
  for (;;) {
    const leftMs = Number(deadlineUs - nowUs()) / 1000;
    if (leftMs <= 0) return;
    if (leftMs <= BLOCKING_STRETCH_MS + 1) blockFor(leftMs);
    else await new Promise((wake) => setTimeout(wake, timerDelay(leftMs - BLOCKING_STRETCH_MS)));
  }
}

export function sleep(periodUs: bigint): Promise<void> {
  return sleepUntil(nowUs() + periodUs);
}
