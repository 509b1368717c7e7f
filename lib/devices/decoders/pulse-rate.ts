const WINDOW_MS = 1000;

/**
 * Measures pulses per second: the mean over the last 0.5 to 1 s, or the last interval if pulses are rarer than that.
 */
export class PulseRate {
  #total = 0;
  #lastMs = NaN;
  // The rate is measured from one of two earlier pulses, at least half a window apart, so no list of pulses is kept.
  #older = { timeMs: NaN, total: 0 };
  #newer = { timeMs: NaN, total: 0 };

  /** Records a pulse. `count` is 1 plus the pulses that were lost just before it. */
  add(count: number, timeMs: number): void {
    const last = this.#lastMs;
    if (timeMs - last >= WINDOW_MS / 2) this.#newer = { timeMs: last, total: this.#total };
    this.#total += count;
    this.#lastMs = timeMs;
    if (timeMs - this.#newer.timeMs < WINDOW_MS / 2) return;
    this.#older = this.#newer;
    this.#newer = { timeMs, total: this.#total };
  }

  /** The rate at `nowMs`. After a silence it is capped at the rate that a pulse at `nowMs` would give. */
  hertz(nowMs = this.#lastMs): number {
    const isRecent = this.#lastMs - this.#older.timeMs <= WINDOW_MS;
    const from = isRecent || this.#newer.total === this.#total ? this.#older : this.#newer;
    const spanMs = this.#lastMs - from.timeMs;
    if (!(spanMs > 0)) return 0;
    return Math.min(((this.#total - from.total) * 1000) / spanMs, 1000 / Math.max(0, nowMs - this.#lastMs));
  }
}
