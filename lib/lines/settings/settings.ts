// Checks and merges a line's settings, and converts them to and from the kernel's flags.
import { invalid, toBoolean, toChoice, toInteger, toLevel } from '../../common/arguments.js';
import type { RawLineInfo } from '../../uapi/records.js';
import { LineFlag } from '../../uapi/v2.js';
import type { LineInfo } from '../types/chips.js';
import type { Bias, Drive, Edges, EventClock, LineSettings, Settings } from '../types/settings.js';

export const DEFAULT_SETTINGS: Settings = {
  direction: 'as-is',
  value: 0,
  activeLow: false,
  bias: 'as-is',
  drive: 'push-pull',
  edges: 'none',
  debounceUs: 0,
  eventClock: 'monotonic',
};

export const SETTING_NAMES = Object.keys(DEFAULT_SETTINGS) as (keyof Settings)[];

const APPLICABLE: Record<Settings['direction'], (keyof Settings)[]> = {
  input: ['direction', 'activeLow', 'bias', 'edges', 'debounceUs', 'eventClock'],
  output: ['direction', 'value', 'activeLow', 'bias', 'drive'],
  'as-is': ['direction', 'activeLow'],
};

const DIRECTION_FLAGS = { input: LineFlag.INPUT, output: LineFlag.OUTPUT, 'as-is': 0 };
const BIAS_FLAGS: Record<Bias, number> = {
  'as-is': 0,
  disabled: LineFlag.BIAS_DISABLED,
  'pull-up': LineFlag.BIAS_PULL_UP,
  'pull-down': LineFlag.BIAS_PULL_DOWN,
};
const DRIVE_FLAGS: Record<Drive, number> = {
  'push-pull': 0,
  'open-drain': LineFlag.OPEN_DRAIN,
  'open-source': LineFlag.OPEN_SOURCE,
};
const EDGE_FLAGS: Record<Edges, number> = {
  none: 0,
  rising: LineFlag.EDGE_RISING,
  falling: LineFlag.EDGE_FALLING,
  both: LineFlag.EDGE_RISING | LineFlag.EDGE_FALLING,
};
const CLOCK_FLAGS: Record<EventClock, number> = {
  monotonic: 0,
  realtime: LineFlag.EVENT_CLOCK_REALTIME,
  hte: LineFlag.EVENT_CLOCK_HTE,
};

function choicesOf<Choice extends string>(flags: Record<Choice, number>): Choice[] {
  return Object.keys(flags) as Choice[];
}

const PARSERS: { [Name in keyof Settings]: (value: unknown, name: string) => Settings[Name] } = {
  direction: (value, name) => toChoice(value, name, choicesOf(DIRECTION_FLAGS)),
  value: toLevel,
  activeLow: toBoolean,
  bias: (value, name) => toChoice(value, name, choicesOf(BIAS_FLAGS)),
  drive: (value, name) => toChoice(value, name, choicesOf(DRIVE_FLAGS)),
  edges: (value, name) => toChoice(value, name, choicesOf(EDGE_FLAGS)),
  debounceUs: (value, name) => toInteger(value, name, 0, 2 ** 32 - 1),
  eventClock: (value, name) => toChoice(value, name, choicesOf(CLOCK_FLAGS)),
};

/** Checks each given setting on its own. `mergeSettings` checks that they suit the direction. */
export function parseSettings(given: Partial<Record<keyof Settings, unknown>>): Partial<Settings> {
  const parsed: Record<string, unknown> = {};
  for (const name of SETTING_NAMES) {
    const value = given[name];
    if (value !== undefined) parsed[name] = PARSERS[name](value, name);
  }
  return parsed;
}

/**
 * Applies changes. A setting that does not suit the resulting direction is refused if it is among the changes, and is
 * otherwise reset to its default.
 */
export function mergeSettings(current: Settings, changes: Partial<Settings>, line: string): Settings {
  const merged = { ...current, ...changes };
  for (const name of SETTING_NAMES) {
    if (APPLICABLE[merged.direction].includes(name)) continue;
    if (name in changes && (name === 'value' || changes[name] !== DEFAULT_SETTINGS[name])) {
      const needed = (['input', 'output'] as const).filter((direction) =>
        APPLICABLE[direction].includes(name),
      );
      throw invalid(
        `"${name}" needs direction "${needed.join('" or "')}", but ${line} has direction "${merged.direction}"`,
      );
    }
    Object.assign(merged, { [name]: DEFAULT_SETTINGS[name] });
  }
  return merged;
}

export function sameSettings(a: Settings, b: Settings): boolean {
  return SETTING_NAMES.every((name) => a[name] === b[name]);
}

/** Whether a line needs an interrupt. Edge detection does, and so does debounce unless the chip does it in hardware. */
export function needsInterrupt({ edges, debounceUs }: Settings): boolean {
  return edges !== 'none' || debounceUs > 0;
}

export function toPublicSettings(settings: Settings): LineSettings {
  const entries = APPLICABLE[settings.direction].map((name) => [name, settings[name]]);
  return Object.fromEntries(entries) as LineSettings;
}

export function toFlags(settings: Settings): number {
  return (
    DIRECTION_FLAGS[settings.direction] |
    (settings.activeLow ? LineFlag.ACTIVE_LOW : 0) |
    BIAS_FLAGS[settings.bias] |
    DRIVE_FLAGS[settings.drive] |
    EDGE_FLAGS[settings.edges] |
    CLOCK_FLAGS[settings.eventClock]
  );
}

function choiceFrom<Choice extends string>(flags: number, table: Record<Choice, number>): Choice {
  // Take the last match, because "both" comes after the two edges that it contains.
  return choicesOf(table).findLast((choice) => (flags & table[choice]) === table[choice]) as Choice;
}

export function toLineInfo({ offset, name, consumer, flags, debounceUs }: RawLineInfo): LineInfo {
  return {
    offset,
    name: name || undefined,
    used: (flags & LineFlag.USED) !== 0,
    consumer: consumer || undefined,
    direction: flags & LineFlag.OUTPUT ? 'output' : 'input',
    activeLow: (flags & LineFlag.ACTIVE_LOW) !== 0,
    bias: choiceFrom(flags, BIAS_FLAGS),
    drive: choiceFrom(flags, DRIVE_FLAGS),
    edges: choiceFrom(flags, EDGE_FLAGS),
    debounceUs,
    eventClock: choiceFrom(flags, CLOCK_FLAGS),
  };
}
