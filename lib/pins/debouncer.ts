import type { Level } from '../lines/types/settings.js';

/** The kernel's meaning of debounce: a level counts once it has lasted a period, and is stamped at its end. */
export class Debouncer {
  /** The last level that counted. */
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

  /** When the line will have been still for a period, if it has moved. */
  get dueNs(): bigint | undefined {
    return this.#settling?.dueNs;
  }

  /** The line moved at that time. Going by timestamps, a late reader hears what a prompt one would have. */
  moved(level: Level, timestampNs: bigint): void {
    const settling = this.#settling;
    if (settling && settling.dueNs <= timestampNs) this.#settle(settling.level, settling.dueNs);
    this.#settling = { level, dueNs: timestampNs + this.periodNs };
    this.#lastMoveNs = timestampNs;
  }

  /** Moves were dropped between the last one and `timestampNs`. Returns the most edges that they can have made. */
  missed(count: number, timestampNs: bigint): number {
    this.#settling = undefined;
    return Math.min(count, Math.max(0, Number((timestampNs - this.#lastMoveNs) / this.periodNs)));
  }

  /** The line reads so now. That outranks the last move, which may be mislabelled, or have a successor that was not seen. */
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
