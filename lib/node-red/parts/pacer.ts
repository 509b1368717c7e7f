/** After a quiet time, this many changes pass however fast they come. */
const BURST = 1000;
/** After the burst, one change passes every 5 ms. */
const STEP_MS = 5;

/**
 * A rate limiter that keeps a noisy source from flooding the flows. It counts the changes that it skips, and always
 * passes on the last one.
 */
export class Pacer<Change> {
  readonly #pass: (change: Change, skipped: number) => void;
  #allowance = BURST;
  #sinceMs = performance.now();
  #waiting: { change: Change; skipped: number; timer: NodeJS.Timeout } | undefined;

  constructor(pass: (change: Change, skipped: number) => void) {
    this.#pass = pass;
  }

  /** Passes a change on, now or when the rate allows. `lost` counts earlier changes that never reached the pacer. */
  offer(change: Change, lost = 0): void {
    if (this.#waiting) {
      this.#waiting.change = change;
      this.#waiting.skipped += lost + 1;
      return;
    }
    const nowMs = performance.now();
    this.#allowance = Math.min(BURST, this.#allowance + (nowMs - this.#sinceMs) / STEP_MS) - 1;
    this.#sinceMs = nowMs;
    if (this.#allowance >= 0) return this.#pass(change, lost);
    const timer = setTimeout(() => this.#passWaiting(), Math.ceil(-this.#allowance * STEP_MS));
    this.#waiting = { change, skipped: lost, timer };
  }

  /** Drops a change that is waiting. */
  clear(): void {
    clearTimeout(this.#waiting?.timer);
    this.#waiting = undefined;
  }

  #passWaiting(): void {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    if (waiting) this.#pass(waiting.change, waiting.skipped);
  }
}
