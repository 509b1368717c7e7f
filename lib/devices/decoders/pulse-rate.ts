const WINDOW_MS = 1000;

/** Pulses a second: the mean over the last half to whole second, or the last interval if pulses are rarer than that. */
export class PulseRate {
  #total = 0;
  #lastMs = NaN;
  // Two earlier pulses to measure from, half a window or more apart, so that a pulse costs no memory.
  #older = { timeMs: NaN, total: 0 };
  #newer = { timeMs: NaN, total: 0 };

  /** A pulse came at this time. `count` includes those that were lost just before it. */
  add(count: number, timeMs: number): void {
    const last = this.#lastMs;
    if (timeMs - last >= WINDOW_MS / 2) this.#newer = { timeMs: last, total: this.#total };
    this.#total += count;
    this.#lastMs = timeMs;
    if (timeMs - this.#newer.timeMs < WINDOW_MS / 2) return;
    this.#older = this.#newer;
    this.#newer = { timeMs, total: this.#total };
  }

  /** With no pulse since the last one until `nowMs`, the rate can be no more than if one came now. */
  hertz(nowMs = this.#lastMs): number {
    const isRecent = this.#lastMs - this.#older.timeMs <= WINDOW_MS;
    const from = isRecent || this.#newer.total === this.#total ? this.#older : this.#newer;
    const spanMs = this.#lastMs - from.timeMs;
    if (!(spanMs > 0)) return 0;
    return Math.min(((this.#total - from.total) * 1000) / spanMs, 1000 / Math.max(0, nowMs - this.#lastMs));
  }
}
