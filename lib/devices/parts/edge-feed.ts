import { ignoringErrors } from '../../common/error.js';
import { EdgeBuffer, MAX_EVENT_BUFFER_SIZE, type LineRequest } from '../../lines/index.js';
import { EdgeOrder, type EdgeHandler } from './edge-order.js';
import { Alarm } from './time.js';

/** How long an edge that has been overtaken is waited for. */
const LATE_EDGE_MS = 10;
/** A smaller change in the difference between two clocks is only the error in reading them. */
const CLOCK_STEP_MS = 100;

/** All feeds share it, since each read is copied out at once. */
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
    // With both edges on, the one that is left of a bounce has the right level. With one, a pulse is missing.
    this.#order = new EdgeOrder(handle, request.settings(request.offsets[0]).edges !== 'both');
    this.#fail = fail;
    request.on('batch', this.#onBatch);
  }

  get nowMs(): number {
    return this.#alarm.nowMs;
  }

  /**
   * Delivers what the kernel has queued. A timer calls it before it concludes anything from silence, because after a
   * stall the event loop runs timers first. Returns whether every edge so far has been delivered.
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

  /** Delivers the last edges, so that a count is whole. */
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

  /** A lone line's edges are numbered as they are queued. Otherwise, the kernel drops edges only from a full queue. */
  #gapIsLoss(buffer: EdgeBuffer): boolean {
    return this.#request.offsets.length === 1 || buffer.length === MAX_EVENT_BUFFER_SIZE;
  }

  #timeOf(buffer: EdgeBuffer, index: number): number {
    return buffer.timeMs(index) - this.#clockOffsetMs;
  }

  /** Kernels before 5.7 stamp edges with the time of day. */
  #followClock(buffer: EdgeBuffer): void {
    if (!(this.#isRealtime ??= buffer.at(0).clock === 'realtime')) return;
    const offsetMs = Date.now() - this.nowMs;
    if (Math.abs(offsetMs - this.#clockOffsetMs) > CLOCK_STEP_MS) this.#clockOffsetMs = offsetMs;
  }
}
