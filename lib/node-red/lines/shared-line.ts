// A line that is held for one node or more, and what each node asks of it.
import type { Bias } from '../../lines/index.js';

export interface InputSettings {
  use: 'input';
  /** Each node applies its own, so nodes that differ in it can share the line. */
  activeLow: boolean;
  bias: Bias;
  debounceMs: number;
  pollMs: number | undefined;
}

export interface OutputSettings {
  use: 'output' | 'pwm';
  activeLow: boolean;
  /** Only for PWM. */
  hertz: number | undefined;
  /** Only for a plain output. */
  firstLevel: 0 | 1 | undefined;
  maxOnMs: number | undefined;
}

export type Settings = InputSettings | OutputSettings;

export interface LineEvents {
  /** `skipped` counts the changes since the last call that were too fast to pass on. */
  changed(this: void, level: number, skipped: number): void;
  /** A write that no message asked for has failed. The line is still held. */
  failed(this: void, error: unknown): void;
  /** The line is gone, or could not be opened after all. */
  lost(this: void, error: unknown): void;
}

export interface SharedLine {
  /** The settings that it was opened with. */
  readonly settings: Settings;
  /** It is undefined until the line is ready, which `changed` tells. For PWM it is a percentage. */
  readonly level: number | undefined;
  /** Takes up the settings that can change while it is held. The list has those of each of its nodes. */
  retune?(all: readonly Settings[]): void;
  write?(level: number): void;
  /** Writes an output off, and lets go. */
  close(): void;
}

/** Names what a held line cannot change to serve both, if there is anything. */
export function wiringDifference(a: Settings, b: Settings): string | undefined {
  if (a.use === 'input' && b.use === 'input') {
    if (a.bias !== b.bias) return 'another resistor';
    if (a.debounceMs !== b.debounceMs) return 'another debounce';
    return a.pollMs === b.pollMs ? undefined : 'another polling time';
  }
  if (a.use === 'input' || b.use === 'input' || a.use !== b.use)
    return { input: 'an input', output: 'a plain output', pwm: 'PWM' }[b.use];
  return a.activeLow === b.activeLow ? undefined : 'the opposite polarity';
}

/** Names what a node with the settings `b` wants, if that contradicts `a`. */
export function contradiction(a: Settings, b: Settings): string | undefined {
  const difference = wiringDifference(a, b);
  if (difference || a.use === 'input' || b.use === 'input') return difference;
  if (a.hertz !== b.hertz) return 'another frequency';
  const bothHaveOne = a.firstLevel !== undefined && b.firstLevel !== undefined;
  return bothHaveOne && a.firstLevel !== b.firstLevel ? 'another level at the start' : undefined;
}

/** The holder's name that other programs see. */
export const CONSUMER = 'node-red';
