import { decodeEvents } from '../../system/calls-v1.js';
import { SPARE_BYTES, type Descriptor, type Reader, type Receiver } from '../../system/system.js';
import { eventData } from '../../uapi/v1.js';
import { EventQueue } from '../events/event-queue.js';

const KERNEL_QUEUE_SIZE = 16;

// All requests share this buffer, since each read is decoded at once.
const memory = Buffer.alloc(eventData.size * KERNEL_QUEUE_SIZE + SPARE_BYTES);

/**
 * v1 has a descriptor for each line with edges. This class merges their events into v2 records. v1 has no sequence
 * numbers, so they are assigned here, and an event that the kernel drops leaves no gap.
 */
export class EventLines {
  /** A descriptor for each of the request's lines. It is empty while edge detection is off. */
  readonly descriptors: Descriptor[] = [];
  readonly #offsets: readonly number[];
  readonly #lineSeqnos: Uint32Array;
  readonly #queue = new EventQueue();
  readonly #readers: Reader[] = [];
  #hasReader = false;
  #seqno = 0;

  constructor(offsets: readonly number[]) {
    this.#offsets = offsets;
    this.#lineSeqnos = new Uint32Array(offsets.length);
  }

  add(descriptor: Descriptor): void {
    this.descriptors.push(descriptor);
    if (this.#hasReader) this.#openReaders();
  }

  read(into: Buffer): number {
    if (this.#queue.empty) this.#collect();
    return this.#queue.moveTo(into);
  }

  reader(into: Buffer, receiver: Receiver): Reader {
    this.#openReaders();
    this.#hasReader = true;
    return this.#queue.reader(into, receiver, () => this.#followDemand());
  }

  /** Saves the events that the kernel has queued, which would be lost when the descriptors close. */
  rescue(): void {
    this.#collect();
    this.#queue.flushSoon();
  }

  /** Closes the readers and descriptors. New descriptors may be added afterwards. */
  close(): void {
    for (const each of [...this.#readers.splice(0), ...this.descriptors.splice(0)]) each.close();
  }

  #openReaders(): void {
    for (let index = this.#readers.length; index < this.descriptors.length; index++) {
      const onError = (error: unknown): void => this.#queue.fail(error);
      const onData = (size: number): void => {
        try {
          this.#collect({ index, events: decodeEvents(memory, size) });
        } catch (error) {
          return onError(error);
        }
        this.#queue.flush();
      };
      this.#readers.push(this.descriptors[index].reader(memory, { onData, onError }));
    }
    this.#followDemand();
  }

  #followDemand(): void {
    for (const reader of this.#readers) reader.setActive(this.#queue.wanted);
  }

  /** Empties all the kernel's queues together, so that their events can be put in order. */
  #collect(alreadyRead?: { index: number; events: ReturnType<typeof decodeEvents> }): void {
    const events = this.descriptors.flatMap((line, index) => {
      const read =
        index === alreadyRead?.index ? alreadyRead.events : decodeEvents(memory, line.read(memory));
      return read.map((event) => ({ ...event, index }));
    });
    for (const { timestampNs, id, index } of events.sort((a, b) => Number(a.timestampNs - b.timestampNs))) {
      this.#seqno = (this.#seqno + 1) >>> 0;
      const lineSeqno = ++this.#lineSeqnos[index] >>> 0;
      this.#queue.push({ timestampNs, id, offset: this.#offsets[index], seqno: this.#seqno, lineSeqno });
    }
  }
}
