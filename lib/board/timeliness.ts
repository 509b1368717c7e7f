// An on is never carried out long after it was wanted: nobody may be there any more to see the door open.
import type { Delivery } from '../api/board-api.js';
import { BoardError } from '../api/errors.js';
import { PATIENCE_MS } from '../api/transport.js';
import { afterReading } from '../system/turns.js';

/** The longest that an on may wait, even if its sender is still there, since a cron job would wait for hours. */
export const LONGEST_WAIT_MS = 30_000;

function expired(name: string, why: string): BoardError {
  return new BoardError('expired', `${why}, so ${name} was not turned on; send the command again`);
}

export function waitedTooLong(name: string, limitMs: number): BoardError {
  return expired(name, `a slow disk or a pause of the service kept it waiting for over ${limitMs / 1000} s`);
}

/** Refuses an on that has just been read, if it may have waited unread for too long. */
export function requireFresh(name: string, delivery: Delivery | undefined): void {
  if (delivery && performance.now() - delivery.sentAtMs > PATIENCE_MS)
    throw expired(
      name,
      `the command may have waited for over ${PATIENCE_MS / 1000} s before the service read it`,
    );
}

/**
 * Checks an on that has waited on the board, not counting the interlock's gap `excusedMs`. Returns undefined if the on
 * is in time. Otherwise it returns a promise, which resolves only if the sender is still waiting and `LONGEST_WAIT_MS`
 * has not passed.
 */
export function confirmStillWanted(
  name: string,
  delivery: Delivery | undefined,
  excusedMs: number,
): Promise<void> | undefined {
  const waitedMs = performance.now() - (delivery?.sentAtMs ?? Infinity) - excusedMs;
  if (waitedMs <= PATIENCE_MS) return undefined;
  return afterReading().then(() => {
    const limitMs = delivery?.isAwaited() ? LONGEST_WAIT_MS : PATIENCE_MS;
    if (waitedMs > limitMs) throw waitedTooLong(name, limitMs);
  });
}
