import { within } from '../../../common/within.js';
import type { Memory } from './driver.js';

const PATIENCE_MS = 2000;

/**
 * Holds a start back until what the device has kept is on the disk, so that a kill cannot leave the file saying that it
 * stands. A disk that fails or hangs is not waited for: a vent must close and a heater run all the same.
 */
export class DiskWait {
  /** Resolves when the wait is over. It is undefined while there is none. */
  pending: Promise<void> | undefined;
  readonly #memory: Memory;
  readonly #onOver: () => void;
  #hasGivenUp = false;

  constructor(memory: Memory, onOver: () => void) {
    this.#memory = memory;
    this.#onOver = onOver;
  }

  /** Starts the wait if there has to be one. */
  mayStart(): boolean {
    if (this.#hasGivenUp || this.pending) return this.#hasGivenUp;
    const stored = this.#memory.store()?.then(
      () => true,
      () => false,
    );
    if (!stored) return true;
    this.pending = within(PATIENCE_MS, stored).then((isStored) => {
      [this.pending, this.#hasGivenUp] = [undefined, !isStored];
      this.#onOver();
      this.#hasGivenUp = false;
    });
    return false;
  }
}
