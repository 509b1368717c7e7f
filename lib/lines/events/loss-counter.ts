import { LINE_SEQNO, LOST, OFFSET, SEQNO, WORDS, type EdgeRecords } from './edge-buffer.js';

/**
 * Counts the events that the kernel dropped, from their sequence numbers, which wrap at 2^32.
 *
 * A gap in a line's own numbers is always a loss, but shows only with that line's next event. A gap in
 * the request's numbers shows at once, but may be an event that another line's thread has yet to queue.
 * The kernel drops events only from a full queue, so such a gap counts only after a queue's worth of
 * events has been read without the queue running empty.
 */
export class LossCounter {
  readonly #indexByOffset: Int8Array;
  readonly #isOneLine: boolean;
  readonly #queueSize: number;
  readonly #lastLineSeqno = new Int32Array(64);
  readonly #highestSeqno = new Int32Array(1);
  #lineGaps = 0;
  #requestGaps = 0;
  #confirmedRequestGaps = 0;
  #readSinceEmpty = 0;

  constructor(indexByOffset: Int8Array, queueSize: number) {
    this.#indexByOffset = indexByOffset;
    this.#isOneLine = !indexByOffset.includes(1);
    this.#queueSize = queueSize;
  }

  get total(): number {
    return Math.max(this.#lineGaps, this.#confirmedRequestGaps);
  }

  /** Counts the losses in one read, and writes each event's `lost` into its record. Call it for empty reads too. */
  count({ words, length, capacity }: EdgeRecords): void {
    const last = (length - 1) * WORDS;
    if (
      this.#isOneLine &&
      length > 1 &&
      ((words[last + LINE_SEQNO] - words[LINE_SEQNO]) | 0) === length - 1
    ) {
      // The events are numbered consecutively, so only the first can follow a gap.
      this.#scan(words, 1);
      this.#lastLineSeqno[0] = words[last + LINE_SEQNO];
      this.#highestSeqno[0] = words[last + SEQNO];
    } else {
      this.#scan(words, length);
    }

    this.#readSinceEmpty = Math.min(this.#readSinceEmpty + length, this.#queueSize);
    if (this.#readSinceEmpty === this.#queueSize || this.#requestGaps < this.#confirmedRequestGaps) {
      this.#confirmedRequestGaps = this.#requestGaps;
    }
    if (length < capacity) this.#readSinceEmpty = 0;
  }

  #scan(words: Uint32Array, length: number): void {
    const indexByOffset = this.#indexByOffset;
    const lastLineSeqno = this.#lastLineSeqno;
    let highest = this.#highestSeqno[0];
    let numbered = 0;
    for (let start = 0; start < length * WORDS; start += WORDS) {
      const index = indexByOffset[words[start + OFFSET]];
      const lineSeqno = words[start + LINE_SEQNO] | 0;
      const gap = (lineSeqno - lastLineSeqno[index] - 1) | 0;
      lastLineSeqno[index] = lineSeqno;
      if (gap !== 0) {
        words[start + LOST] = gap;
        this.#lineGaps += gap >>> 0;
      }
      const advance = (words[start + SEQNO] - highest) | 0;
      if (advance > 0) {
        numbered += advance;
        highest = (highest + advance) | 0;
      }
    }
    this.#highestSeqno[0] = highest;
    this.#requestGaps += numbered - length;
  }
}
