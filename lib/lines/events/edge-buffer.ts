import { invalid, show, toInteger } from '../../common/arguments.js';
import { SPARE_BYTES } from '../../system/system.js';
import { EdgeId, lineEvent } from '../../uapi/v2.js';
import { MAX_EVENT_BUFFER_SIZE } from '../settings/config.js';
import type { EdgeEvent } from '../types/events.js';
import type { EventClock } from '../types/settings.js';

// These are positions in a gpio_v2_line_event, in 32-bit words. A shift, unlike a division, lets V8 keep them as
// integers.
export const WORDS = lineEvent.size >> 2;
const TIMESTAMP = lineEvent.offsets.timestamp_ns >> 2;
export const ID = lineEvent.offsets.id >> 2;
export const OFFSET = lineEvent.offsets.offset >> 2;
export const SEQNO = lineEvent.offsets.seqno >> 2;
export const LINE_SEQNO = lineEvent.offsets.line_seqno >> 2;
/** The kernel zeroes the padding; the loss counter keeps each event's `lost` there. */
export const LOST = lineEvent.offsets.padding >> 2;

const { RISING_EDGE } = EdgeId;
const MAX_CAPACITY = 65_536;

/** Supplies the facts about a line that the kernel's event record leaves out. */
export interface EdgeOrigin {
  nameOf(offset: number): string | undefined;
  clockOf(offset: number, timestampNs: bigint): EventClock;
}

/** The memory behind an `EdgeBuffer`, for the code that fills it. */
export class EdgeRecords {
  readonly capacity: number;
  readonly bytes: Buffer;
  readonly words: Uint32Array;
  readonly timestamps: BigUint64Array;
  length = 0;
  origin: EdgeOrigin | undefined;

  constructor(capacity: number) {
    const memory = new ArrayBuffer(capacity * lineEvent.size + SPARE_BYTES);
    this.capacity = capacity;
    this.bytes = Buffer.from(memory);
    this.words = new Uint32Array(memory);
    this.timestamps = new BigUint64Array(memory, lineEvent.offsets.timestamp_ns);
  }
}

/** A reusable buffer of edge events, as the kernel wrote them. Each read overwrites it, and allocates nothing. */
export class EdgeBuffer implements Iterable<EdgeEvent> {
  readonly #records: EdgeRecords;

  /** `capacity` is the most events that one read returns: 1 to 65,536. Default 1,024. */
  constructor(capacity: number = MAX_EVENT_BUFFER_SIZE) {
    this.#records = new EdgeRecords(toInteger(capacity, 'capacity', 1, MAX_CAPACITY));
  }

  /** @internal */
  static recordsOf(buffer: unknown): EdgeRecords {
    if (typeof buffer === 'object' && buffer !== null && #records in buffer) return buffer.#records;
    throw invalid(`expected an EdgeBuffer, not ${show(buffer)}`);
  }

  /** The number of events from the last read. */
  get length(): number {
    return this.#records.length;
  }

  /** The offset of the line that the event at this index is from. */
  offset(index: number): number {
    return this.#word(index, OFFSET);
  }

  /** Whether the event at this index is a rising edge. */
  rising(index: number): boolean {
    return this.#word(index, ID) === RISING_EDGE;
  }

  /**
   * The event's sequence number within its request. Devices use it to put the edges of two lines in order.
   * @internal
   */
  seqno(index: number): number {
    return this.#word(index, SEQNO);
  }

  /** The event's sequence number on its line, from 1. A gap means that events were lost. */
  lineSeqno(index: number): number {
    return this.#word(index, LINE_SEQNO);
  }

  /** When the kernel saw the event, in nanoseconds on its line's `eventClock`. */
  timestampNs(index: number): bigint {
    return this.#records.timestamps[this.#startOf(index) >> 1];
  }

  /**
   * The timestamp in milliseconds. Devices use this because it allocates no bigint.
   * @internal
   */
  timeMs(index: number): number {
    return (this.#word(index, TIMESTAMP + 1) * 2 ** 32 + this.#word(index, TIMESTAMP)) / 1_000_000;
  }

  /** A copy of the event at this index, which may be kept. */
  at(index: number): EdgeEvent {
    const { words, timestamps } = this.#records;
    const origin = this.#records.origin as EdgeOrigin;
    const start = this.#startOf(index);
    const offset = words[start + OFFSET];
    const timestampNs = timestamps[start >> 1];
    return {
      offset,
      name: origin.nameOf(offset),
      edge: words[start + ID] === RISING_EDGE ? 'rising' : 'falling',
      timestampNs,
      clock: origin.clockOf(offset, timestampNs),
      seqno: words[start + SEQNO],
      lineSeqno: words[start + LINE_SEQNO],
      lost: words[start + LOST],
    };
  }

  /** Copies of the events, oldest first. */
  *[Symbol.iterator](): Iterator<EdgeEvent> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  // #word and #startOf run for every field of every event. `| 0` and Math.imul spare them V8's checks for an overflow.
  #word(index: number, position: number): number {
    return this.#records.words[(this.#startOf(index) + position) | 0];
  }

  #startOf(index: number): number {
    if (typeof index === 'number' && index >>> 0 === index && index < this.#records.length)
      return Math.imul(index, WORDS);
    throw this.#noSuchEvent(index);
  }

  // The error is built here so that #startOf stays short enough for V8 to inline it into a caller's loop.
  #noSuchEvent(index: number): Error {
    return invalid(`there is no event ${show(index)}: the buffer holds ${this.length}`);
  }
}
