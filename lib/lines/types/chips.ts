import type { Bias, Drive, Edges, EventClock } from './settings.js';

/** An offset on a chip, or a line's name. */
export type LineId = number | string;
/** A number, a device name such as `'gpiochip0'`, a path or symlink, or a label. */
export type ChipId = number | string;

export interface ChipInfo {
  readonly path: string;
  readonly name: string;
  readonly label: string;
  readonly lineCount: number;
}

export interface LineInfo {
  offset: number;
  name: string | undefined;
  used: boolean;
  consumer: string | undefined;
  direction: 'input' | 'output';
  activeLow: boolean;
  bias: Bias;
  drive: Drive;
  edges: Edges;
  debounceUs: number;
  eventClock: EventClock;
}
