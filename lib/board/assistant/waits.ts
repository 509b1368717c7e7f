import { Refusal } from '../model/refusal.js';

const MAX_WAITS = 16;

/** Bounds the waits for edges that one assistant has at once. */
export class Waits {
  #count = 0;

  async during<Result>(wait: () => Promise<Result>): Promise<Result> {
    if (this.#count === MAX_WAITS)
      throw new Refusal(
        'too_many_waits',
        `the limit is ${MAX_WAITS} waits at once`,
        'Cancel one, or let it end.',
      );
    this.#count++;
    try {
      return await wait();
    } finally {
      this.#count--;
    }
  }
}
