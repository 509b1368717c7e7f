// Options that several commands share.
import { Failure } from '../output/failure.js';
import type { OptionSpec } from './command.js';
import { parseDuration, parsePeriod } from './period.js';

/** Makes `choices` and `apply` for an option whose value is one of a few words. `what` names it in the error. */
export function oneOf<Key extends string, const Choice extends string>(
  key: Key,
  what: string,
  choices: readonly Choice[],
): { choices: readonly Choice[]; apply: (value: string) => Record<Key, Choice> } {
  return {
    choices,
    apply(value) {
      if (choices.includes(value as Choice)) return { [key]: value } as Record<Key, Choice>;
      throw new Failure(`invalid ${what}: ${value}`, `use one of ${choices.join(', ')}`);
    },
  };
}

export const PERIOD_HELP =
  'A period is a whole number of us, ms, s or m (minutes); with no unit it is in ms.';

/** Parses an option's period into microseconds, or throws a `Failure`. */
export function periodOption(text: string): bigint {
  const period = parsePeriod(text);
  if (period === undefined) throw new Failure(`invalid period: ${text}`, PERIOD_HELP);
  return period;
}

export const DURATION_HELP =
  'A duration may also have a fraction, hours or days, and several parts: 0.5s, 1d, 1h30m.';

/** Parses an option's duration into microseconds, or throws a `Failure`. */
export function durationOption(text: string): bigint {
  const duration = parseDuration(text);
  if (duration === undefined)
    throw new Failure(`invalid duration: ${text}`, 'write a number and a unit, as in 100ms, 0.5s, 5m or 1h');
  return duration;
}

export interface JsonValue {
  json?: boolean;
}

export const jsonOption: OptionSpec<JsonValue> = {
  long: 'json',
  help: 'print JSON',
  extra: true,
  apply: () => ({ json: true }),
};

export const socketOption: OptionSpec<{ socket?: string }> = {
  long: 'socket',
  value: 'file',
  help: "the service's socket, in place of $GPIOLINE_SOCKET or the usual one",
  apply: (socket) => ({ socket }),
};

export const portOption: OptionSpec<{ port?: number }> = {
  long: 'port',
  value: 'number',
  help: 'serve a page on this port of 127.0.0.1; 0 picks a free one',
  apply(text) {
    if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return { port: Number(text) };
    throw new Failure(`invalid port: ${text}; give a number from 0 to 65535`);
  },
};

export interface ScopeValues extends JsonValue {
  chip?: string;
  byName?: boolean;
  strict?: boolean;
  unquoted?: boolean;
}

export const chipOption: OptionSpec<ScopeValues> = {
  long: 'chip',
  short: 'c',
  value: 'chip',
  help: 'look on this chip only (a number, name, path or label), and allow offsets',
  apply: (chip) => ({ chip }),
};

export const strictOption: OptionSpec<ScopeValues> = {
  long: 'strict',
  short: 's',
  help: 'fail if a name fits more than one line',
  apply: () => ({ strict: true }),
};

export const scopeOptions: OptionSpec<ScopeValues>[] = [
  chipOption,
  { long: 'by-name', help: 'read every line as a name, even a number', apply: () => ({ byName: true }) },
  strictOption,
  { long: 'unquoted', help: 'print names without quotes', apply: () => ({ unquoted: true }) },
  jsonOption,
];

export interface RequestValues extends ScopeValues {
  consumer: string;
  activeLow?: boolean;
  bias?: 'pull-up' | 'pull-down' | 'disabled';
}

export const requestOptions: OptionSpec<RequestValues>[] = [
  ...scopeOptions,
  { long: 'active-low', short: 'l', help: 'a low line counts as active', apply: () => ({ activeLow: true }) },
  {
    long: 'bias',
    short: 'b',
    value: 'bias',
    help: 'the pull resistor, left as it is by default',
    ...oneOf('bias', 'bias', ['pull-up', 'pull-down', 'disabled']),
  },
  {
    long: 'consumer',
    short: 'C',
    value: 'name',
    help: 'hold the lines under this name',
    apply: (consumer) => ({ consumer }),
  },
];

export const bannerOption: OptionSpec<{ banner?: boolean }> = {
  long: 'banner',
  help: 'print a message when ready',
  apply: () => ({ banner: true }),
};

export const OLD_BIAS_OPTION = { '-B': 'use --bias or -b' };
