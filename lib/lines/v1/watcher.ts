import { idleWatcher } from '../../system/sleep.js';
import type { Descriptor, Watcher } from '../../system/system.js';

/** One watcher over a set of descriptors that can change, and that may be empty. */
export class GroupWatcher implements Watcher {
  readonly #onReady: () => void;
  readonly #hasBacklog: () => boolean;
  readonly #idle = idleWatcher();
  #parts: Watcher[] = [];
  #closed = false;

  constructor(onReady: () => void, hasBacklog: () => boolean) {
    this.#onReady = onReady;
    this.#hasBacklog = hasBacklog;
  }

  /** A descriptor must leave the set before it is closed. */
  follow(descriptors: readonly Descriptor[]): void {
    for (const part of this.#parts) part.close();
    this.#parts = this.#closed ? [] : descriptors.map((descriptor) => descriptor.watch(this.#signal));
    for (const part of this.#parts) part.keepAlive(false);
    this.#signalBacklog();
  }

  keepAlive(enabled: boolean): void {
    this.#idle.keepAlive(enabled);
  }

  close(): void {
    this.#closed = true;
    this.#idle.close();
    this.follow([]);
  }

  readonly #signal = (): void => {
    if (this.#closed) return;
    this.#onReady();
    this.#signalBacklog();
  };

  // Events that have been read already make no descriptor ready.
  #signalBacklog(): void {
    if (!this.#closed && this.#hasBacklog()) setImmediate(this.#signal);
  }
}
