// The kernel numbers an edge at once, but each line has its own thread to queue it, so one line's edge can overtake
// another's. If a line bounces before its thread has run, its edges merge, which leaves a gap in the numbers.

interface Edge {
  seqno: number;
  /** The line's position in its request. */
  line: number;
  rising: boolean;
  timeMs: number;
  /** Whether a gap in the sequence numbers before this edge can only mean that the kernel dropped edges. */
  gapIsLoss: boolean;
}

/** `lost` is how many edges, on any of the lines, were dropped just before this one. */
export type EdgeHandler = (line: number, rising: boolean, timeMs: number, lost: number) => void;

/** Delivers the edges of one or two lines in the order in which they happened. */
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

  /** Delivers an edge at once if it is the next in sequence, as it usually is. Otherwise keeps it for `flush`. */
  take(seqno: number, line: number, rising: boolean, timeMs: number, gapIsLoss: boolean): void {
    if (this.#waiting.length > 0 || this.#gapBefore(seqno) !== 0)
      return this.keep({ seqno, line, rising, timeMs, gapIsLoss });
    this.#lastSeqno = seqno | 0;
    this.#handle(line, rising, timeMs, 0);
  }

  keep(edge: Edge): void {
    this.#waiting.push(edge);
  }

  /** Delivers the waiting edges in order. If `patient`, it stops at a gap that a late edge may still fill. */
  flush(patient: boolean): void {
    const edges = this.#waiting.sort((a, b) => (a.seqno - b.seqno) | 0);
    this.#waiting = [];
    // Each line's own edges stay in order, so no late edge can fill a gap that both lines have passed.
    const bothPassed = edges.findLastIndex(({ line }) => line !== edges[edges.length - 1].line);
    for (let index = 0; index < edges.length; index++) {
      const { seqno, line, rising, timeMs, gapIsLoss } = edges[index];
      const gap = this.#gapBefore(seqno);
      if (patient && gap > 0 && !gapIsLoss && index > bothPassed) {
        this.#waiting = edges.slice(index);
        return;
      }
      // An edge that comes after its gap was given up on is still delivered, since it has its line's newest level.
      if (gap >= 0) this.#lastSeqno = seqno | 0;
      this.#handle(line, rising, timeMs, gapIsLoss || this.#mergesAreLosses ? Math.max(0, gap) : 0);
    }
  }

  #gapBefore(seqno: number): number {
    return (seqno - this.#lastSeqno - 1) | 0;
  }
}
