import type { EdgeEvent } from '../../../lines/index.js';

/** An edge on a monitored line. `position` is that line's index among the operands. */
export interface Change extends EdgeEvent {
  position: number;
}

/** When monitoring began, on each clock that a program can read. */
export type StartTimes = Partial<Record<EdgeEvent['clock'], bigint>>;

/** An output that shows the monitored lines' levels over time: the plot or the VCD file. */
export interface Waveform {
  add(changes: readonly Change[]): void;
  /** Called after every chip that had events in this turn of the event loop has been read. */
  flush?(): void;
  /** Called with the number of lost events, before the loss is reported on stderr. */
  lost(count: number): void;
  close(): void;
}
