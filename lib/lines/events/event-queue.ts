import type { Reader, Receiver } from '../../system/system.js';
import { keepAliveSwitch, setImmediate } from '../../system/timers.js';
import { lineEvent } from '../../uapi/v2.js';
import { MAX_EVENT_BUFFER_SIZE } from '../settings/config.js';

/** The fields of a `gpio_v2_line_event`. */
export interface QueuedEvent {
  timestampNs: bigint;
  id: number;
  offset: number;
  seqno: number;
  lineSeqno: number;
}

/** Stands in for a request's queue in the kernel, where the library makes or numbers the events itself. */
export class EventQueue {
  /** Beyond this the oldest event is dropped, which leaves a gap in the numbers. */
  capacity = MAX_EVENT_BUFFER_SIZE;
  readonly #events: QueuedEvent[] = [];
  #destination: { memory: Buffer; receiver: Receiver } | undefined;
  #viewed: { memory: Buffer; view: DataView } | undefined;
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

  /** Follow it with `flush` or `flushSoon`. */
  push(event: QueuedEvent): void {
    if (this.#events.push(event) > this.capacity) this.#events.shift();
  }

  /** Returns the number of bytes written. */
  moveTo(memory: Buffer): number {
    const { size, offsets: field } = lineEvent;
    const count = Math.min(this.#events.length, Math.floor(memory.length / size));
    // Making a view costs more than writing an event, and the memory is nearly always the same.
    if (memory !== this.#viewed?.memory)
      this.#viewed = { memory, view: new DataView(memory.buffer, memory.byteOffset) };
    const { view } = this.#viewed;
    for (let start = 0; start < count * size; start += size) {
      const event = this.#events.shift() as QueuedEvent;
      view.setBigUint64(start + field.timestamp_ns, event.timestampNs, true);
      view.setUint32(start + field.id, event.id, true);
      view.setUint32(start + field.offset, event.offset, true);
      view.setUint32(start + field.seqno, event.seqno, true);
      view.setUint32(start + field.line_seqno, event.lineSeqno, true);
      view.setUint32(start + field.padding, 0, true);
    }
    return count * size;
  }

  /** `onChange` is called when `wanted` changes. */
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

  /** Calls the reader's receiver, so it is only for a call that came from the event loop. */
  flush(): void {
    if (!this.#active || !this.#destination) return;
    const { memory, receiver } = this.#destination;
    if (!this.empty) receiver.onData(this.moveTo(memory));
    else if (this.#failure) receiver.onError(this.#failure.error);
    this.flushSoon();
  }

  flushSoon(): void {
    if (!this.#active || this.#scheduled || (this.empty && !this.#failure)) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      this.flush();
    });
  }

  /** The receiver gets the error after the events that are queued. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.flush();
  }
}
