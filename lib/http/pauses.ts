import type { Server } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { PATIENCE_MS } from '../api/transport.js';

/** A connection is accepted in one turn of the event loop, and read in the next. */
const QUIET_TURNS = 3;
/** More than the kernel's backlog of connections can take, so that a flood cannot prolong a pause for ever. */
const MAX_TURNS = 2048;

/**
 * Tells how long a request may have waited unread, while the process was stopped. The kernel does not stamp what it
 * queues on a Unix socket, and an idle service runs no timer, so this goes by SIGCONT and by the last sign of life.
 */
export class Pauses {
  #lastActiveMs = performance.now();
  /** While the requests that piled up in a pause are being read: the last sign of life before it. */
  #pausedSinceMs: number | undefined;
  #arrivals = 0;

  constructor() {
    process.on('SIGCONT', () => void this.#readBacklog());
  }

  follow(server: Server): void {
    server.on('connection', () => this.#arrivals++);
  }

  /** Call it as each request comes. It gives the earliest that the request can have been sent. */
  sentAtMs(): number | Promise<number> {
    this.#arrivals++;
    const nowMs = performance.now();
    const decide = (): number => this.#pausedSinceMs ?? (this.#lastActiveMs = nowMs);
    // Within one turn, Node.js hands over signals after it has read the sockets.
    const mayFollowPause = this.#pausedSinceMs === undefined && nowMs - this.#lastActiveMs > PATIENCE_MS;
    return mayFollowPause ? nextTurn().then(decide) : decide();
  }

  async #readBacklog(): Promise<void> {
    this.#pausedSinceMs = this.#lastActiveMs;
    for (let [turns, quiet] = [0, 0]; quiet < QUIET_TURNS && turns < MAX_TURNS; turns++) {
      const before = this.#arrivals;
      await nextTurn();
      quiet = this.#arrivals === before ? quiet + 1 : 0;
    }
    this.#pausedSinceMs = undefined;
    this.#lastActiveMs = performance.now();
  }
}
