const FIRST_MS = 250;
const LONGEST_MS = 30_000;

/** The wait before the next attempt. It is random, so that boards do not all return to a broker at once. */
export function backoffMs(failures: number): number {
  return (Math.min(FIRST_MS * 2 ** failures, LONGEST_MS) * (1 + Math.random())) / 2;
}
