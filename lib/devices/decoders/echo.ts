/** Sound goes there and back, at its speed in air at 20 °C. */
const METERS_PER_MS = 0.343 / 2;

/** One measurement of an HC-SR04, whose echo pin is high for as long as the sound is on its way. */
export class Echo {
  /** Set when the echo has ended. It has no `meters` if an edge was lost or it is from too far away. */
  result: { meters: number | undefined } | undefined;
  /** When to give up. */
  deadlineMs = Infinity;
  readonly #triggerMs: number;
  readonly #maxMeters: number;
  #riseMs: number | undefined;

  constructor(triggerMs: number, maxMeters: number) {
    this.#triggerMs = triggerMs;
    this.#maxMeters = maxMeters;
  }

  /** Gives up if the echo has not begun by then. */
  expectBy(timeMs: number): void {
    if (this.#riseMs === undefined) this.deadlineMs = timeMs;
  }

  edge(rising: boolean, timeMs: number, lost: number): void {
    if (this.result || timeMs < this.#triggerMs) return;
    const riseMs = this.#riseMs;
    if (lost > 0 || timeMs > this.deadlineMs || (rising && riseMs !== undefined)) {
      this.result = { meters: undefined };
    } else if (rising) {
      this.#riseMs = timeMs;
      this.deadlineMs = timeMs + this.#maxMeters / METERS_PER_MS;
    } else if (riseMs !== undefined) {
      this.result = { meters: (timeMs - riseMs) * METERS_PER_MS };
    }
  }
}
