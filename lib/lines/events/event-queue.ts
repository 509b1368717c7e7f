import type { Reader, Receiver } from '../../system/system.js';
import { keepAliveSwitch, setImmediate } from '../../system/timers.js';
import { lineEvent } from '../../uapi/v2.js';
import { MAX_EVENT_BUFFER_SIZE } from '../settings/config.js';
import { ID, LINE_SEQNO, LOST, OFFSET, SEQNO, WORDS } from './edge-buffer.js';

/** The fields of a `gpio_v2_line_event`. */
interface QueuedEvent {
  timestampNs: bigint;
  id: number;
  offset: number;
  seqno: number;
  lineSeqno: number;
}

interface Destination {
  memory: Buffer;
  receiver: Receiver;
}

/**
 * Views of a reader's memory. They are typed arrays, because Node.js 20 is slow to write a bigint through a DataView.
 */
interface Views {
  memory: Buffer;
  words: Uint32Array;
  timestamps: BigUint64Array;
}

/** Replaces the kernel's event queue, for requests whose events the library creates or numbers itself. */
export class EventQueue {
  /** The most events that the queue holds. It then drops the oldest, which leaves a gap in the sequence numbers. */
  capacity = MAX_EVENT_BUFFER_SIZE;
  readonly #events: QueuedEvent[] = [];
  #destination: Destination | undefined;
  #views: Views | undefined;
  #failure: { error: unknown } | undefined;
  #active = false;
  #scheduled = false;

  get empty(): boolean {
    return this.#events.length === 0;
  }

  /** Whether its reader is active. */
  get wanted(): boolean {
    return this.#active;
  }

  /** Queues an event. The caller must then call `flush` or `flushSoon` to deliver it. */
  push(event: QueuedEvent): void {
    if (this.#events.push(event) > this.capacity) this.#events.shift();
  }

  /** Moves as many events as fit into `memory`, and returns the number of bytes written. */
  moveTo(memory: Buffer): number {
    const count = Math.min(this.#events.length, Math.floor(memory.length / lineEvent.size));
    const { words, timestamps } = this.#viewsOf(memory);
    for (let start = 0; start < count * WORDS; start += WORDS) {
      const event = this.#events.shift() as QueuedEvent;
      timestamps[start >> 1] = event.timestampNs;
      words[start + ID] = event.id;
      words[start + OFFSET] = event.offset;
      words[start + SEQNO] = event.seqno;
      words[start + LINE_SEQNO] = event.lineSeqno;
      words[start + LOST] = 0;
    }
    return count * lineEvent.size;
  }

  /** Creates the queue's reader. `onChange` is called whenever `wanted` changes. */
  reader(memory: Buffer, receiver: Receiver, onChange: () => void): Reader {
    this.#destination = { memory, receiver };
    const keepAlive = keepAliveSwitch();
    const setActive = (active: boolean): void => {
      if (active === this.#active) return;
      this.#active = active;
      onChange();
      this.flushSoon();
    };
    const close = (): void => {
      keepAlive(false);
      setActive(false);
    };
    return { setActive, keepAlive, close };
  }

  /** Delivers the queued events now. This runs listeners, so call it only from a callback of the event loop. */
  flush(): void {
    if (!this.#active || !this.#destination) return;
    const { memory, receiver } = this.#destination;
    if (!this.empty) receiver.onData(this.moveTo(memory));
    else if (this.#failure) receiver.onError(this.#failure.error);
    this.flushSoon();
  }

  /** Hands `size` bytes of finished records straight to the reader. The reader must be active, and the queue empty. */
  bypass(records: Uint32Array, size: number): void {
    const { memory, receiver } = this.#destination as Destination;
    const { words } = this.#viewsOf(memory);
    for (let i = 0; i < size >> 2; i++) words[i] = records[i];
    receiver.onData(size);
  }

  flushSoon(): void {
    if (!this.#active || this.#scheduled || (this.empty && !this.#failure)) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      this.flush();
    });
  }

  /** Reports an error to the receiver, after the events that are already queued. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.flush();
  }

  /** The views are cached, because creating them costs more than writing an event, and the memory seldom changes. */
  #viewsOf(memory: Buffer): Views {
    if (memory === this.#views?.memory) return this.#views;
    const { buffer, byteOffset, length } = memory;
    const words = new Uint32Array(buffer, byteOffset, length >> 2);
    return (this.#views = { memory, words, timestamps: new BigUint64Array(buffer, byteOffset, length >> 3) });
  }
}
