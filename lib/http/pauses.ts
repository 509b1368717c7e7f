import { setImmediate as nextTurn } from 'node:timers/promises';
import { PATIENCE_MS } from '../api/transport.js';
import { blockFor } from '../system/timers.js';
import { afterReading } from '../system/turns.js';

/** A connection is accepted in one turn of the event loop, and read in the next. */
const QUIET_TURNS = 3;
/** More than the kernel's backlog of connections can take, so that a flood cannot prolong a pause for ever. */
const MAX_TURNS = 2048;
/** Any thread may take SIGCONT, and it needs the processor for a moment to pass that on to the event loop. */
const SIGNAL_DELAY_MS = 1;

/**
 * Tells how long a request may have waited unread, while the process was stopped. The kernel does not stamp what it
 * queues on a Unix socket, and an idle service runs no timer, so this goes by SIGCONT and by the last sign of life.
 */
export class Pauses {
  #lastActiveMs = performance.now();
  /** While the requests that piled up in a pause are being read: the last sign of life before it. */
  #pausedSinceMs: number | undefined;
  /** The last sign of life before the latest pause, and when that pause's requests had been read. */
  #lastPause = { sinceMs: 0, endMs: -Infinity };
  #arrivals = 0;
  /** After a silence, it resolves once any SIGCONT has been heard. All requests wait for it, so that they keep their order. */
  #signalCheck: Promise<void> | undefined;

  constructor() {
    process.on('SIGCONT', () => void this.#readBacklog());
  }

  /**
   * Call it as each request comes. It gives the earliest that the request can have been sent. Give `connectedAtMs` for the
   * first request over TLS: its client may have waited through a pause for the handshake, and sends only afterwards.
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
   * Call it as a connection comes, or as bytes of one are read. A client such as socat closes its side as it sends, and
   * must be answered in the turn that reads its request. So the check starts a turn earlier, when it connects.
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
