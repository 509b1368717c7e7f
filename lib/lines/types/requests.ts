import type { LineId } from './chips.js';
import type { LineSettings } from './settings.js';

export type LineConfig = LineSettings & { lines: LineId | Iterable<LineId> };
export type LineChanges = Partial<LineSettings> & { lines: LineId | Iterable<LineId> };

export interface RequestOptions {
  /** The name that other programs see as the holder, cut to 31 bytes. Default `<program>[<pid>]`. */
  consumer?: string;
  /** How many edge events the kernel queues: 2 to 1024, rounded up to a power of two. Default 1024. */
  eventBufferSize?: number;
}
