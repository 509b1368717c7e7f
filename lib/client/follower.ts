import { setTimeout as sleep } from 'node:timers/promises';
import { toBoardError, type BoardError } from '../api/errors.js';
import { PATIENCE_MS, type Transport, type Watcher } from '../api/transport.js';
import { backoffMs } from '../common/backoff.js';

/** Caps the backoff for a socket at 2 s, since retrying on this machine is cheap. A broker's backoff grows to 30 s. */
const MAX_SOCKET_DOUBLINGS = 3;

export interface FollowingWatcher extends Watcher {
  /** Runs before each attempt to watch. */
  prepare?(): Promise<void>;
  /** Called each time that the stream ends, or cannot be opened. */
  lost(error: BoardError): void;
}

/**
 * Watches all devices, and polls the service meanwhile, since a frozen service keeps its stream open. It ends only by
 * rejecting.
 */
async function watchWhileAnswering(
  transport: Transport,
  watcher: Watcher,
  stopping: AbortSignal,
): Promise<never> {
  const attempt = new AbortController();
  const end = (): void => attempt.abort();
  stopping.addEventListener('abort', end);
  const keepAsking = async (): Promise<never> => {
    for (;;) await sleep(PATIENCE_MS, undefined, { signal: attempt.signal }).then(() => transport.connect());
  };
  try {
    return await Promise.race([transport.watch([], watcher, attempt.signal), keepAsking()]);
  } finally {
    stopping.removeEventListener('abort', end);
    end();
  }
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
        if (!isStopped()) await watchWhileAnswering(transport, { ...watcher, opened }, signal);
      } catch (error) {
        if (!isStopped()) watcher.lost(toBoardError(error));
      }
      if (isStopped()) return;
      const waitMs = backoffMs(transport.namesBoards ? failures : Math.min(failures, MAX_SOCKET_DOUBLINGS));
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, waitMs);
        this.#retryNow = () => resolve(clearTimeout(timer));
      });
    }
  }
}
