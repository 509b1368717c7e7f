import { ignoringErrors } from '../../common/error.js';
import { EdgeBuffer, MAX_EVENT_BUFFER_SIZE, type LineRequest } from '../../lines/index.js';
import { EdgeOrder, type EdgeHandler } from './edge-order.js';
import { Alarm } from './time.js';

/** How long to wait for an edge that the other line's edges have overtaken. */
const LATE_EDGE_MS = 10;
/** A smaller change in the offset between the two clocks is only the error in reading them, and is ignored. */
const CLOCK_STEP_MS = 100;

/** All feeds share one buffer, since each read is copied out of it at once. */
let sharedBuffer: EdgeBuffer | undefined;

/** Gives a device its request's edges, in order and with their losses, from the moment that it opens. */
export class EdgeFeed {
  readonly #request: LineRequest;
  readonly #order: EdgeOrder;
  readonly #fail: (error: unknown) => void;
  readonly #alarm = new Alarm({ keepsAlive: false });
  #isRealtime: boolean | undefined;
  #clockOffsetMs = 0;
  #delivering = false;

  constructor(request: LineRequest, handle: EdgeHandler, fail: (error: unknown) => void) {
    this.#request = request;
    // With both edges detected, the edge that is left after a merge has the right level, so nothing is lost. With one
    // edge, a merge loses a pulse.
    this.#order = new EdgeOrder(handle, request.settings(request.offsets[0]).edges !== 'both');
    this.#fail = fail;
    request.on('batch', this.#onBatch);
  }

  get nowMs(): number {
    return this.#alarm.nowMs;
  }

  /**
   * Delivers the edges that the kernel has queued, and returns whether none is left. A timer must call this before it
   * concludes that a line was silent, because after a stall the event loop runs timers before it reads.
   */
  catchUp(): boolean {
    if (this.#delivering) return false;
    this.#readAhead();
    this.#flush(true);
    return !this.#order.hasWaiting;
  }

  /** Whether there are edges still to deliver. It calls no listener. */
  isBehind(): boolean {
    if (this.#delivering) return true;
    this.#readAhead();
    if (this.#order.hasWaiting) void Promise.resolve().then(() => this.#flush(true));
    return this.#order.hasWaiting;
  }

  /** Delivers the remaining edges, so that a final count is complete. */
  close(): void {
    if (!this.#delivering) {
      ignoringErrors(() => this.#readAll());
      this.#flush(false);
    }
    this.#alarm.clear();
  }

  readonly #onBatch = (buffer: EdgeBuffer): void => {
    const order = this.#order;
    const [first] = this.#request.offsets;
    const gapIsLoss = this.#gapIsLoss(buffer);
    this.#followClock(buffer);
    this.#delivering = true;
    for (let index = 0, { length } = buffer; index < length; index++) {
      const line = buffer.offset(index) === first ? 0 : 1;
      order.take(buffer.seqno(index), line, buffer.rising(index), this.#timeOf(buffer, index), gapIsLoss);
    }
    this.#delivering = false;
    this.#flush(true);
  };

  #flush(patient: boolean): void {
    if (!this.#order.hasWaiting) return;
    this.#delivering = true;
    this.#order.flush(patient);
    this.#delivering = false;
    this.#awaitLateEdge();
  }

  #awaitLateEdge(): void {
    if (!this.#order.hasWaiting) return this.#alarm.clear();
    if (this.#alarm.isSet) return;
    this.#alarm.after(LATE_EDGE_MS, () => {
      this.#readAhead();
      this.#flush(false);
    });
  }

  #readAhead(): void {
    try {
      this.#readAll();
    } catch (error) {
      this.#fail(error);
    }
  }

  #readAll(): void {
    const request = this.#request;
    if (request.closed) return;
    const buffer = (sharedBuffer ??= new EdgeBuffer());
    // One read takes all that a queue can hold.
    if (request.drainEdges(buffer) > 0) this.#followClock(buffer);
    for (let index = 0; index < buffer.length; index++) {
      const line = request.offsets.indexOf(buffer.offset(index));
      this.#order.keep({
        seqno: buffer.seqno(index),
        line,
        rising: buffer.rising(index),
        timeMs: this.#timeOf(buffer, index),
        gapIsLoss: this.#gapIsLoss(buffer),
      });
    }
  }

  /**
   * Whether a gap in the sequence numbers means dropped edges. A single line's edges are numbered as they are queued,
   * so it always does. With two lines it does only if the kernel's queue was full.
   */
  #gapIsLoss(buffer: EdgeBuffer): boolean {
    return this.#request.offsets.length === 1 || buffer.length === MAX_EVENT_BUFFER_SIZE;
  }

  #timeOf(buffer: EdgeBuffer, index: number): number {
    return buffer.timeMs(index) - this.#clockOffsetMs;
  }

  /** Tracks the offset to the monotonic clock, for kernels before 5.7, which stamp edges with the time of day. */
  #followClock(buffer: EdgeBuffer): void {
    if (!(this.#isRealtime ??= buffer.at(0).clock === 'realtime')) return;
    const offsetMs = Date.now() - this.nowMs;
    if (Math.abs(offsetMs - this.#clockOffsetMs) > CLOCK_STEP_MS) this.#clockOffsetMs = offsetMs;
  }
}
