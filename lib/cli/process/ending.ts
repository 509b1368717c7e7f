import { setTimeout as sleep } from 'node:timers/promises';
import { dieBySignal } from './signals.js';

const PATIENCE_MS = 1000;
const POLL_MS = 10;

/** An exit status, or the signal to die by. */
export type Ending = number | NodeJS.Signals;

/**
 * Ends a command that writes in the background: it returns the exit status, or dies by the signal. process.exit() waits
 * for the thread pool, so a write that is blocked on a paused terminal or a full pipe would keep the process and its
 * locks for ever. If a write is still pending after a second, the process dies by SIGTERM instead.
 */
export async function endWith(ending: Ending): Promise<number> {
  if (typeof ending === 'string') return dieBySignal(ending);
  const deadlineMs = performance.now() + PATIENCE_MS;
  while (process.getActiveResourcesInfo().some((name) => name.startsWith('FSReq'))) {
    if (performance.now() > deadlineMs) return dieBySignal('SIGTERM');
    await sleep(POLL_MS);
  }
  return ending;
}
