import type { Level } from '../../index.js';

/** A change of one monitored line, which is known by its position among the operands. */
export interface Change {
  position: number;
  level: Level;
  timestampNs: bigint;
}

/** Something that follows the monitored lines' levels. */
export interface Waveform {
  add(changes: readonly Change[]): void;
  /** Called once the chips that were ready together have all been read. */
  flush?(): void;
  /** Called before a loss is reported on stderr. */
  lost(count: number): void;
  close(): void;
}
