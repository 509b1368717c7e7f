import type { Watcher } from '../system/system.js';
import { lineEvent } from '../uapi/v2.js';
import type { LineHandle } from './abi.js';
import { EdgeBuffer, WORDS, type EdgeOrigin, type EdgeRecords } from './edge-buffer.js';
import { translate } from './errors.js';
import type { DropPolicy } from './event-iterator.js';
import type { EventSource } from './feed.js';
import type { LineTable } from './line-table.js';
import { LossCounter } from './loss-counter.js';
import type { EdgeEvent } from './types.js';

const EVENT_SIZE = lineEvent.size;

/** Reads a request's edge events and counts those that are lost. */
export class EdgeSource implements EventSource<EdgeEvent> {
  readonly eventName = 'edge';
  readonly readAhead = false;
  readonly #handle: LineHandle;
  readonly #table: LineTable;
  readonly #origin: EdgeOrigin;
  readonly #kernelLosses: LossCounter;
  /** An event that two iterators drop is still one lost event. */
  readonly #droppedByIterators = new WeakSet<EdgeEvent>();
  #iteratorLosses = 0;
  #ownBuffer: EdgeBuffer | undefined;
  #next = 0;
  #end = 0;

  constructor(handle: LineHandle, table: LineTable, origin: EdgeOrigin, queueSize: number) {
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

  /** Made on first use: most requests are outputs. */
  get #buffer(): EdgeBuffer {
    return (this.#ownBuffer ??= new EdgeBuffer());
  }

  watch(onReady: () => void): Watcher {
    return this.#handle.watch(onReady);
  }

  fill(): void {
    this.#end = this.readInto(EdgeBuffer.recordsOf(this.#buffer), 0);
    this.#next = 0;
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
      this.#readKernel(records);
      if (records.length === 0 && timeoutMs > 0) {
        this.#handle.wait(timeoutMs);
        this.#readKernel(records);
      }
    } catch (error) {
      throw translate(error, `read edges from ${this.#table.describeAll()}`);
    }
    return records.length;
  }

  #readKernel(records: EdgeRecords): void {
    records.length = (this.#handle.readEvents(records.bytes) / EVENT_SIZE) | 0;
    this.#kernelLosses.count(records);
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
