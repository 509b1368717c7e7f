import { within } from '../../../common/within.js';
import type { Memory } from './driver.js';

const MAX_WAIT_MS = 2000;

/**
 * Delays turning a relay on until the device's memory is on the disk, so that a kill cannot leave the state file saying
 * that the device is at rest. It gives up on a disk that fails or hangs, since a vent must still close and a heater
 * must still run.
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

  /** Whether the relay may go on now. If not, it starts the wait, and `onOver` is called when that ends. */
  mayStart(): boolean {
    if (this.#hasGivenUp || this.pending) return this.#hasGivenUp;
    const stored = this.#memory.store()?.then(
      () => true,
      () => false,
    );
    if (!stored) return true;
    this.pending = within(MAX_WAIT_MS, stored).then((isStored) => {
      [this.pending, this.#hasGivenUp] = [undefined, !isStored];
      this.#onOver();
      this.#hasGivenUp = false;
    });
    return false;
  }
}
