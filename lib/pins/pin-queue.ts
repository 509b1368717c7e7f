import { EventQueue } from '../lines/events/event-queue.js';
import type { Edges, Level } from '../lines/types/settings.js';
import { EdgeId } from '../uapi/v2.js';

/** A pin's queue. It numbers only the edges that are wanted, as the kernel would if it detected no others. */
export class PinQueue extends EventQueue {
  edges: Edges = 'none';
  readonly #offset: number;
  #seqno = 0;

  constructor(offset: number) {
    super();
    this.#offset = offset;
  }

  /** The sequence number of the last edge, whether it was queued or lost. */
  get seqno(): number {
    return this.#seqno;
  }

  add(level: Level, timestampNs: bigint): void {
    const seqno = this.skip(1);
    const id = level ? EdgeId.RISING_EDGE : EdgeId.FALLING_EDGE;
    this.push({ timestampNs, id, offset: this.#offset, seqno, lineSeqno: seqno });
  }

  /** Advances the sequence number, and returns it. Numbers that no event gets are later counted as lost. */
  skip(count: number): number {
    return (this.#seqno = (this.#seqno + count) >>> 0);
  }

  addIfWanted(level: Level, timestampNs: bigint): void {
    if (this.#wants(level)) this.add(level, timestampNs);
  }

  /**
   * Counts the wanted edges among `count` lost ones. Debounced edges alternate, so `nextLevel` tells which were which.
   */
  skipWanted(count: number, nextLevel: Level): void {
    if (this.#wants(nextLevel)) this.skip(Math.floor(count / 2));
    if (this.#wants(nextLevel ? 0 : 1)) this.skip(Math.ceil(count / 2));
  }

  #wants(level: Level): boolean {
    return this.edges === 'both' || this.edges === (level ? 'rising' : 'falling');
  }
}
