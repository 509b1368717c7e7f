const FIRST_MS = 250;
const LONGEST_MS = 30_000;

/** Returns the wait before the next attempt. It is partly random, so that boards do not all reconnect at once. */
export function backoffMs(failures: number): number {
  return (Math.min(FIRST_MS * 2 ** failures, LONGEST_MS) * (1 + Math.random())) / 2;
}
