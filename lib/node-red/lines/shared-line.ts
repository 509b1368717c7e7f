// The interface of a line that one or more nodes share, and the settings that each node asks for.
import type { Bias } from '../../lines/index.js';

export interface InputSettings {
  use: 'input';
  /** Each node inverts the level itself, so nodes that differ in this setting can share the line. */
  activeLow: boolean;
  bias: Bias;
  debounceMs: number;
  pollMs: number | undefined;
}

export interface OutputSettings {
  use: 'output' | 'pwm';
  activeLow: boolean;
  /** The PWM frequency. It is undefined for a plain output. */
  hertz: number | undefined;
  /** A plain output's level at the start. It is undefined for PWM, and to keep the level that the line has. */
  firstLevel: 0 | 1 | undefined;
  maxOnMs: number | undefined;
}

export type Settings = InputSettings | OutputSettings;

export interface LineEvents {
  /** The line has a new level. `skipped` counts the changes since the last call that were lost or came too fast. */
  changed(this: void, level: number, skipped: number): void;
  /** The turn-off at the time limit has failed. The line is still held. */
  failed(this: void, error: unknown): void;
  /** The line's chip is gone, or a PWM channel has failed to open. */
  lost(this: void, error: unknown): void;
}

export interface SharedLine {
  /** The settings that the line was opened with. */
  readonly settings: Settings;
  /** The level, or a percentage for PWM. It is undefined until the line is ready, and `changed` is called then. */
  readonly level: number | undefined;
  /** Applies the settings that can change while the line is held. `all` has the settings of each of its nodes. */
  retune?(all: readonly Settings[]): void;
  write?(level: number): void;
  /** Releases the line. An output is turned off first. */
  close(): void;
}

/** Describes how `b` differs from `a` in a setting that cannot change while the line is held, if it does. */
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

/** Describes what `b` asks for that conflicts with `a`, if two nodes with these settings cannot share a line. */
export function contradiction(a: Settings, b: Settings): string | undefined {
  const difference = wiringDifference(a, b);
  if (difference || a.use === 'input' || b.use === 'input') return difference;
  if (a.hertz !== b.hertz) return 'another frequency';
  const bothHaveOne = a.firstLevel !== undefined && b.firstLevel !== undefined;
  return bothHaveOne && a.firstLevel !== b.firstLevel ? 'another level at the start' : undefined;
}

/** The holder's name that other programs see. */
export const CONSUMER = 'node-red';
