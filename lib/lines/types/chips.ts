import type { Bias, Drive, Edges, EventClock } from './settings.js';

/** A chip's number, its device name such as `'gpiochip0'`, a path or symlink, or its label. */
export type ChipId = number | string;

/** A line's offset on its chip, or its name. */
export type LineId = number | string;

export interface ChipAndOffset {
  /** The chip's number, device name, path or label. */
  chip: ChipId;
  /** The line's position on the chip, from 0. */
  offset: number;
}

/** A line's offset, its name, or `{ chip, offset }` as `bcm`, `header` and `findLine` give it. */
export type LineRef = LineId | ChipAndOffset;

/** A GPIO chip, which is a numbered set of lines. */
export interface ChipInfo {
  /** Its file, such as `'/dev/gpiochip0'`. */
  readonly path: string;
  /** The kernel's name for it, such as `'gpiochip0'`. The number can change between boots. */
  readonly name: string;
  /** The driver's name for it, such as `'pinctrl-rp1'`, which does not change between boots. */
  readonly label: string;
  /** The number of its lines. */
  readonly lineCount: number;
}

/** A line's holder and settings, as the kernel reports them. To read its level, you must request the line. */
export interface LineInfo {
  /** Its position on the chip, from 0. */
  offset: number;
  /** The name that the board gives it, if any. */
  name: string | undefined;
  /** Whether a program or the kernel holds it. */
  used: boolean;
  /** The holder's name, if it gave one. */
  consumer: string | undefined;
  /** Its direction. For a free line, this is only what the kernel last knew. */
  direction: 'input' | 'output';
  /** Whether its holder counts a low voltage as 1. */
  activeLow: boolean;
  /** The resistor that its holder asked for. */
  bias: Bias;
  /** Which levels it drives as an output. */
  drive: Drive;
  /** The changes that give its holder events. */
  edges: Edges;
  /** Its debounce period in microseconds, or 0. */
  debounceUs: number;
  /** The clock of its events' timestamps. */
  eventClock: EventClock;
}
