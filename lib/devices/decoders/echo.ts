/** Half the speed of sound in air at 20 °C, because the sound travels to the object and back. */
const METERS_PER_MS = 0.343 / 2;

/** One measurement of an HC-SR04, whose echo pin is high for as long as the sound is on its way. */
export class Echo {
  /**
   * Set when the measurement is over. `meters` is undefined if an edge was lost, or the echo came from too far away.
   */
  result: { meters: number | undefined } | undefined;
  /** The time at which to stop waiting for the echo's next edge. */
  deadlineMs = Infinity;
  readonly #triggerMs: number;
  readonly #maxMeters: number;
  #riseMs: number | undefined;

  constructor(triggerMs: number, maxMeters: number) {
    this.#triggerMs = triggerMs;
    this.#maxMeters = maxMeters;
  }

  /** Sets the deadline for the echo to begin, unless it has begun already. */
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
