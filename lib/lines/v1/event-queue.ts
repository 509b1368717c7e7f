import { readEvents } from '../../system/calls-v1.js';
import type { Descriptor } from '../../system/system.js';
import { lineEvent } from '../../uapi/v2.js';
import { MAX_EVENT_BUFFER_SIZE } from '../config.js';

interface NumberedEvent {
  timestampNs: bigint;
  id: number;
  offset: number;
  seqno: number;
  lineSeqno: number;
}

/** Merges v1's per-line events into v2 records. It numbers them itself, so what the kernel drops leaves no gap. */
export class V1EventQueue {
  readonly #offsets: readonly number[];
  readonly #lineSeqnos: Uint32Array;
  #seqno = 0;
  #events: NumberedEvent[] = [];

  constructor(offsets: readonly number[]) {
    this.#offsets = offsets;
    this.#lineSeqnos = new Uint32Array(offsets.length);
  }

  get empty(): boolean {
    return this.#events.length === 0;
  }

  /** Empties the kernel's queues, of which there is one for each line. */
  collect(lines: readonly Descriptor[]): void {
    const events = lines.flatMap((line, index) =>
      readEvents(line).map((event) => ({
        ...event,
        offset: this.#offsets[index],
        lineSeqno: 0,
        seqno: 0,
        index,
      })),
    );
    for (const event of events.sort((a, b) => Number(a.timestampNs - b.timestampNs))) {
      event.seqno = this.#seqno = (this.#seqno + 1) >>> 0;
      event.lineSeqno = ++this.#lineSeqnos[event.index] >>> 0;
    }
    this.#events = [...this.#events, ...events].slice(-MAX_EVENT_BUFFER_SIZE);
  }

  /** Returns the number of bytes written. */
  moveTo(memory: Buffer): number {
    const { size, offsets: field } = lineEvent;
    const events = this.#events.splice(0, Math.floor(memory.length / size));
    memory.fill(0, 0, events.length * size);
    events.forEach((event, i) => {
      memory.writeBigUInt64LE(event.timestampNs, i * size + field.timestamp_ns);
      memory.writeUInt32LE(event.id, i * size + field.id);
      memory.writeUInt32LE(event.offset, i * size + field.offset);
      memory.writeUInt32LE(event.seqno, i * size + field.seqno);
      memory.writeUInt32LE(event.lineSeqno, i * size + field.line_seqno);
    });
    return events.length * size;
  }
}
