import type { BoardError } from '../api/errors.js';

/** The ons for one device that wait, in order, for the disk or for an interlock's gap. */
export class WaitingOns {
  last: Promise<unknown> = Promise.resolve();
  length = 0;
  /** The error with which the ons were cancelled, if they were. */
  ended: BoardError | undefined;
  /** The stored level to go back to if the on that is being carried out is cancelled. */
  levelBefore: number | undefined;
  #wake: (() => void) | undefined;

  /** Waits for `work`, but rejects as soon as the ons are cancelled. */
  async waitFor(work: Promise<unknown> | undefined): Promise<void> {
    await new Promise((wake, fail) => {
      this.#wake = () => wake(undefined);
      work?.then(wake, fail);
      if (!work || this.ended) this.#wake();
    });
    this.requireWanted();
  }

  async sleep(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      await this.waitFor(new Promise((wake) => (timer = setTimeout(wake, Math.ceil(ms)))));
    } finally {
      clearTimeout(timer);
    }
  }

  requireWanted(): void {
    if (this.ended) throw this.ended;
  }

  end(error: BoardError): void {
    this.ended = error;
    this.#wake?.();
  }
}
