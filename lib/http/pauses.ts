import { setImmediate as nextTurn } from 'node:timers/promises';
import { PATIENCE_MS } from '../api/transport.js';
import { blockFor } from '../system/timers.js';
import { afterReading } from '../system/turns.js';

/**
 * The backlog counts as read after this many turns with no arrival. A connection is accepted in one turn, and read in
 * the next.
 */
const QUIET_TURNS = 3;
/**
 * Enough turns to accept the kernel's whole backlog of connections. The limit keeps a flood from prolonging a pause for
 * ever.
 */
const MAX_TURNS = 2048;
/** Any thread may receive SIGCONT, and that thread needs a moment of processor time to pass it on to the event loop. */
const SIGNAL_DELAY_MS = 1;

/**
 * Estimates how long a request may have waited unread while the process was stopped. The kernel does not timestamp data
 * on a Unix socket, and an idle service runs no timer, so the estimate uses SIGCONT and the time of the last activity.
 */
export class Pauses {
  #lastActiveMs = performance.now();
  /** The time of the last activity before a pause. It is set only while that pause's backlog of requests is being read. */
  #pausedSinceMs: number | undefined;
  /** The time of the last activity before the latest pause, and the time when that pause's backlog had been read. */
  #lastPause = { sinceMs: 0, endMs: -Infinity };
  #arrivals = 0;
  /**
   * Set after an idle time, and resolves once any pending SIGCONT has arrived. All requests wait for it, to keep their
   * order.
   */
  #signalCheck: Promise<void> | undefined;

  constructor() {
    process.on('SIGCONT', () => void this.#readBacklog());
  }

  /**
   * Call it as each request arrives. It gives the earliest time at which the request can have been sent. Pass
   * `connectedAtMs` for the first request over TLS, since its client may have spent a pause waiting for the handshake.
   */
  sentAtMs(connectedAtMs = Infinity): number | Promise<number> {
    this.noteArrival();
    const nowMs = performance.now();
    const { sinceMs, endMs } = this.#lastPause;
    const decide = (): number =>
      this.#pausedSinceMs ?? (connectedAtMs < endMs ? sinceMs : (this.#lastActiveMs = nowMs));
    return this.#signalCheck?.then(decide) ?? decide();
  }

  /**
   * Call it when a connection arrives, or when its bytes are read. This starts the check for SIGCONT a turn before the
   * request is read. A client such as socat closes its side as it sends, so its request cannot wait for a later turn.
   */
  noteArrival(): void {
    this.#arrivals++;
    const mayFollowPause =
      this.#pausedSinceMs === undefined && performance.now() - this.#lastActiveMs > PATIENCE_MS;
    if (mayFollowPause) this.#signalCheck ??= this.#checkForSignal();
  }

  async #checkForSignal(): Promise<void> {
    const startMs = performance.now();
    blockFor(SIGNAL_DELAY_MS);
    await afterReading();
    this.#signalCheck = undefined;
    if (this.#pausedSinceMs === undefined) this.#lastActiveMs = startMs;
  }

  async #readBacklog(): Promise<void> {
    const sinceMs = (this.#pausedSinceMs = this.#lastActiveMs);
    for (let [turns, quiet] = [0, 0]; quiet < QUIET_TURNS && turns < MAX_TURNS; turns++) {
      const before = this.#arrivals;
      await nextTurn();
      quiet = this.#arrivals === before ? quiet + 1 : 0;
    }
    this.#pausedSinceMs = undefined;
    this.#lastActiveMs = performance.now();
    this.#lastPause = { sinceMs, endMs: this.#lastActiveMs };
  }
}
