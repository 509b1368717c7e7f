import type { LineRef } from './chips.js';
import type { LineSettings } from './settings.js';

interface Lines {
  /** One line or a list. Each is an offset, a name or `{ chip, offset }`. */
  lines: LineRef | Iterable<LineRef>;
}

/** Some lines, and the settings that they share. */
export type LineConfig = LineSettings & Lines;

/** Some lines of a request, and the settings to change. The others stay as they are. */
export type LineChanges = Partial<LineSettings> & Lines;

/** The options that apply to a whole request, rather than to some of its lines. */
export interface RequestOptions {
  /** The name that other programs see as the holder, cut to 31 bytes. Default `<program>[<pid>]`. */
  consumer?: string;
  /** How many edge events the kernel queues: 2 to 1024, rounded up to a power of two. Default 1024. */
  eventBufferSize?: number;
}
