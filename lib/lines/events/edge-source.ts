import type { Reader } from '../../system/system.js';
import { lineEvent } from '../../uapi/v2.js';
import { translate } from '../errors/translate.js';
import type { LineHandle } from '../types/abi.js';
import type { EdgeEvent } from '../types/events.js';
import { EdgeBuffer, WORDS, type EdgeOrigin, type EdgeRecords } from './edge-buffer.js';
import type { DropPolicy } from './event-iterator.js';
import type { EventSource } from './feed.js';
import { LossCounter } from './loss-counter.js';

const EVENT_SIZE = lineEvent.size;

interface SourceLines {
  readonly indexByOffset: Int8Array;
  describeAll(): string;
}

/** Reads a request's edge events and counts those that are lost. */
export class EdgeSource implements EventSource<EdgeEvent> {
  readonly eventName = 'edge';
  readonly readAhead = false;
  readonly #handle: LineHandle;
  readonly #table: SourceLines;
  readonly #origin: EdgeOrigin;
  readonly #kernelLosses: LossCounter;
  /** The events that an iterator has dropped, so that one which two iterators drop counts as lost only once. */
  readonly #droppedByIterators = new WeakSet<EdgeEvent>();
  #iteratorLosses = 0;
  #ownBuffer: EdgeBuffer | undefined;
  #next = 0;
  #end = 0;

  constructor(handle: LineHandle, table: SourceLines, origin: EdgeOrigin, queueSize: number) {
    this.#handle = handle;
    this.#table = table;
    this.#origin = origin;
    this.#kernelLosses = new LossCounter(table.indexByOffset, queueSize);
  }

  get lost(): number {
    return this.#kernelLosses.total + this.#iteratorLosses;
  }

  get pending(): boolean {
    return this.#next < this.#end;
  }

  /** The buffer is allocated on first use, because most requests are for outputs and never need it. */
  get #buffer(): EdgeBuffer {
    return (this.#ownBuffer ??= new EdgeBuffer());
  }

  reader(onEvents: () => void, onError: (error: unknown) => void): Reader {
    const records = EdgeBuffer.recordsOf(this.#buffer);
    records.origin = this.#origin;
    return this.#handle.reader(records.bytes, {
      onData: (size) => {
        this.#next = 0;
        this.#end = this.#accept(records, size);
        onEvents();
      },
      onError,
    });
  }

  explain(error: unknown): unknown {
    return translate(error, `read edges from ${this.#table.describeAll()}`);
  }

  take(): EdgeEvent {
    return this.#buffer.at(this.#next++);
  }

  batch(): EdgeBuffer {
    if (this.#next > 0) {
      this.#end = this.#movePendingTo(EdgeBuffer.recordsOf(this.#buffer));
      this.#next = 0;
    }
    return this.#buffer;
  }

  discard(): void {
    this.#next = this.#end;
  }

  dropPolicy(): DropPolicy<EdgeEvent> {
    const lostByOffset = new Map<number, number>();
    return {
      dropped: (event) => {
        lostByOffset.set(event.offset, (lostByOffset.get(event.offset) ?? 0) + event.lost + 1);
        if (!this.#droppedByIterators.has(event)) this.#iteratorLosses++;
        this.#droppedByIterators.add(event);
      },
      amend: (event) => {
        const lost = lostByOffset.get(event.offset);
        if (lost === undefined) return event;
        lostByOffset.delete(event.offset);
        return { ...event, lost: event.lost + lost };
      },
    };
  }

  readInto(records: EdgeRecords, timeoutMs: number): number {
    records.origin = this.#origin;
    if (this.pending) return this.#movePendingTo(records);
    records.length = 0;
    try {
      if (this.#accept(records, this.#handle.readEvents(records.bytes)) === 0 && timeoutMs > 0) {
        this.#handle.wait(timeoutMs);
        this.#accept(records, this.#handle.readEvents(records.bytes));
      }
    } catch (error) {
      throw this.explain(error);
    }
    return records.length;
  }

  /** Takes in a read of `size` bytes, and returns the number of events. */
  #accept(records: EdgeRecords, size: number): number {
    records.length = (size / EVENT_SIZE) | 0;
    this.#kernelLosses.count(records);
    return records.length;
  }

  #movePendingTo(records: EdgeRecords): number {
    const { words } = EdgeBuffer.recordsOf(this.#buffer);
    const count = Math.min(this.#end - this.#next, records.capacity);
    records.words.set(words.subarray(this.#next * WORDS, (this.#next + count) * WORDS));
    records.length = count;
    this.#next += count;
    return count;
  }
}
