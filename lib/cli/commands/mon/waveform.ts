import type { EdgeEvent } from '../../../lines/index.js';

/** A change of one monitored line, which is known by its position among the operands. */
export interface Change extends EdgeEvent {
  position: number;
}

/** When monitoring began, on each clock that a program can read. */
export type StartTimes = Partial<Record<EdgeEvent['clock'], bigint>>;

/** Something that follows the monitored lines' levels. */
export interface Waveform {
  add(changes: readonly Change[]): void;
  /** Called once the chips that were ready together have all been read. */
  flush?(): void;
  /** Called before a loss is reported on stderr. */
  lost(count: number): void;
  close(): void;
}
