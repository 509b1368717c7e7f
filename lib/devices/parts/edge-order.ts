// The kernel numbers an edge at once, but each line has its own thread to queue it. So one line can overtake another.
// And when a line bounces before its thread has run, the edges merge, which leaves a gap in the numbers.

export interface Edge {
  seqno: number;
  /** The line's position in its request. */
  line: number;
  rising: boolean;
  timeMs: number;
  /** Whether a gap in the numbers before it can only be edges that the kernel dropped. */
  gapIsLoss: boolean;
}

/** `lost` is how many edges, on any of the lines, were dropped just before this one. */
export type EdgeHandler = (line: number, rising: boolean, timeMs: number, lost: number) => void;

/** Hands on the edges of one or two lines in the order in which they happened. */
export class EdgeOrder {
  readonly #handle: EdgeHandler;
  readonly #mergesAreLosses: boolean;
  #waiting: Edge[] = [];
  #lastSeqno = 0;

  /** With `mergesAreLosses`, edges that merged count as lost too. */
  constructor(handle: EdgeHandler, mergesAreLosses = false) {
    this.#mergesAreLosses = mergesAreLosses;
    this.#handle = handle;
  }

  get hasWaiting(): boolean {
    return this.#waiting.length > 0;
  }

  /** The usual edge is the next one, and goes straight on. */
  take(seqno: number, line: number, rising: boolean, timeMs: number, gapIsLoss: boolean): void {
    if (this.#waiting.length > 0 || this.#gapBefore(seqno) !== 0)
      return this.keep({ seqno, line, rising, timeMs, gapIsLoss });
    this.#lastSeqno = seqno | 0;
    this.#handle(line, rising, timeMs, 0);
  }

  keep(edge: Edge): void {
    this.#waiting.push(edge);
  }

  /** Hands on what is waiting. If `patient`, it stops at a gap that a late edge may yet fill. */
  flush(patient: boolean): void {
    const edges = this.#waiting.sort((a, b) => (a.seqno - b.seqno) | 0);
    this.#waiting = [];
    // A line's own edges keep their order, so none is late from before a point that both lines have passed.
    const bothPassed = edges.findLastIndex(({ line }) => line !== edges[edges.length - 1].line);
    for (let index = 0; index < edges.length; index++) {
      const { seqno, line, rising, timeMs, gapIsLoss } = edges[index];
      const gap = this.#gapBefore(seqno);
      if (patient && gap > 0 && !gapIsLoss && index > bothPassed) {
        this.#waiting = edges.slice(index);
        return;
      }
      // One that is later than any patience still has its line's newest level.
      if (gap >= 0) this.#lastSeqno = seqno | 0;
      this.#handle(line, rising, timeMs, gapIsLoss || this.#mergesAreLosses ? Math.max(0, gap) : 0);
    }
  }

  #gapBefore(seqno: number): number {
    return (seqno - this.#lastSeqno - 1) | 0;
  }
}
