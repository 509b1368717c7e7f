// An on is never carried out long after it was wanted: nobody may be there any more to see the door open.
import { afterReading } from '../../system/turns.js';
import type { Delivery } from '../model/api.js';
import { PATIENCE_MS } from '../model/client.js';
import { Refusal } from '../model/refusal.js';

function isOverdue({ sentAtMs }: Delivery, excusedMs: number): boolean {
  return performance.now() - sentAtMs - excusedMs > PATIENCE_MS;
}

function expired(name: string): Refusal {
  const message = `the command may have waited for over ${PATIENCE_MS / 1000} s, so ${name} was not turned on; send it again`;
  return new Refusal('expired', message);
}

/** For an on that has just been read. */
export function requireFresh(name: string, delivery: Delivery | undefined): void {
  if (delivery && isOverdue(delivery, 0)) throw expired(name);
}

/**
 * For an on that has waited on the board, where `excusedMs` is an interlock's gap. It gives undefined if the on is in
 * time. Otherwise it gives a promise, which rejects unless the sender is still waiting.
 */
export function confirmStillWanted(
  name: string,
  delivery: Delivery | undefined,
  excusedMs: number,
): Promise<void> | undefined {
  if (!delivery || !isOverdue(delivery, excusedMs)) return undefined;
  return afterReading().then(() => {
    if (!delivery.isAwaited()) throw expired(name);
  });
}
