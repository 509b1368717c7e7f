export const HISTORY_SIZE = 1000;

export interface Entry<Details> {
  /** Milliseconds since 1970. */
  timeMs: number;
  value: number;
  details: Details | undefined;
}

/** A device's latest values. They are kept in a ring buffer of numbers, so that a flood of edges creates no garbage. */
export class History<Details = never> {
  #numbers = new Float64Array(0);
  readonly #details: (Details | undefined)[] = [];
  #added = 0;

  get size(): number {
    return Math.min(this.#added, HISTORY_SIZE);
  }

  /** How many older values have been dropped to make room. */
  get forgotten(): number {
    return this.#added - this.size;
  }

  add(timeMs: number, value: number, details?: Details): void {
    const slot = this.#added++ % HISTORY_SIZE;
    if (2 * slot === this.#numbers.length) this.#grow();
    this.#numbers[2 * slot] = timeMs;
    this.#numbers[2 * slot + 1] = value;
    if (details !== undefined || slot < this.#details.length) this.#details[slot] = details;
  }

  /** Returns up to `count` entries, newest first, after skipping the newest `skipped`. */
  latest(count: number, skipped = 0): Entry<Details>[] {
    return Array.from({ length: Math.min(count, this.size - skipped) }, (_, index) => {
      const slot = (this.#added - 1 - skipped - index) % HISTORY_SIZE;
      return {
        timeMs: this.#numbers[2 * slot],
        value: this.#numbers[2 * slot + 1],
        details: this.#details[slot],
      };
    });
  }

  /** The buffer grows on demand, because most devices change too seldom to fill it. */
  #grow(): void {
    const old = this.#numbers;
    this.#numbers = new Float64Array(Math.min(2 * HISTORY_SIZE, 4 * old.length + 8));
    this.#numbers.set(old);
  }
}
