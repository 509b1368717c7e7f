import type { Level } from '../lines/types/settings.js';

/**
 * Debounces as the kernel does: a level counts once it has lasted a period, and its edge is stamped at the end of it.
 */
export class Debouncer {
  /** The debounced level. */
  level: Level;
  readonly periodNs: bigint;
  readonly #onEdge: (level: Level, timestampNs: bigint) => void;
  #settling: { level: Level; dueNs: bigint } | undefined;
  #lastMoveNs = 0n;

  constructor(level: Level, periodNs: bigint, onEdge: (level: Level, timestampNs: bigint) => void) {
    this.level = level;
    this.periodNs = periodNs;
    this.#onEdge = onEdge;
  }

  /** When the debounce period will end, if the line has moved and not yet settled. */
  get dueNs(): bigint | undefined {
    return this.#settling?.dueNs;
  }

  /** Records a raw edge. Only timestamps are compared, so reading the edges late does not change the result. */
  moved(level: Level, timestampNs: bigint): void {
    const settling = this.#settling;
    if (settling && settling.dueNs <= timestampNs) this.#settle(settling.level, settling.dueNs);
    this.#settling = { level, dueNs: timestampNs + this.periodNs };
    this.#lastMoveNs = timestampNs;
  }

  /**
   * Records that raw edges were lost before `timestampNs`, and returns the most debounced edges that they could have
   * made.
   */
  missed(count: number, timestampNs: bigint): number {
    this.#settling = undefined;
    return Math.min(count, Math.max(0, Number((timestampNs - this.#lastMoveNs) / this.periodNs)));
  }

  /**
   * Records the level that was just read. It overrides the last raw edge, which may have the wrong direction, or may
   * have been followed by an edge that was missed.
   */
  read(level: Level, nowNs: bigint): void {
    if (level !== (this.#settling?.level ?? this.level))
      this.#settling = { level, dueNs: nowNs + this.periodNs };
    if (this.#settling && this.#settling.dueNs <= nowNs) this.#settle(level, this.#settling.dueNs);
  }

  #settle(level: Level, timestampNs: bigint): void {
    this.#settling = undefined;
    if (level === this.level) return;
    this.level = level;
    this.#onEdge(level, timestampNs);
  }
}
