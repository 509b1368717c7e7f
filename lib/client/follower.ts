import { toBoardError, type BoardError } from '../api/errors.js';
import type { Transport, Watcher } from '../api/transport.js';
import { backoffMs } from '../common/backoff.js';

/** A socket is on this machine, so it is tried again within 2 s. A broker is given up to 30 s. */
const MAX_SOCKET_FAILURES = 3;

export interface FollowingWatcher extends Watcher {
  /** Runs before each attempt to watch. */
  prepare?(): Promise<void>;
  /** Is called each time that the stream ends, or cannot be opened. */
  lost(error: BoardError): void;
}

/** Watches all the devices, and starts again whenever the connection is lost. */
export class Follower {
  readonly #stopping = new AbortController();
  #retryNow: (() => void) | undefined;

  constructor(transport: Transport, watcher: FollowingWatcher) {
    void this.#keepWatching(transport, watcher);
  }

  /** Ends a wait between attempts. Call it when another call has just got through. */
  wake(): void {
    this.#retryNow?.();
  }

  stop(): void {
    this.#stopping.abort();
    this.wake();
  }

  async #keepWatching(transport: Transport, watcher: FollowingWatcher): Promise<void> {
    const { signal } = this.#stopping;
    const isStopped = (): boolean => signal.aborted;
    for (let failures = 0; !isStopped(); failures++) {
      const opened = (): void => {
        failures = 0;
        watcher.opened?.();
      };
      try {
        await watcher.prepare?.();
        if (!isStopped()) await transport.watch([], { ...watcher, opened }, signal);
      } catch (error) {
        if (!isStopped()) watcher.lost(toBoardError(error));
      }
      if (isStopped()) return;
      const waitMs = backoffMs(transport.namesBoards ? failures : Math.min(failures, MAX_SOCKET_FAILURES));
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, waitMs);
        this.#retryNow = () => resolve(clearTimeout(timer));
      });
    }
  }
}
