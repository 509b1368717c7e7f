// Parses commands written as text, for `ctl`, MQTT's `set` topic and a board file's actions.
import { show } from '../common/arguments.js';
import { formatPeriodMs, LONGEST_PERIOD_MS, parsePeriodMs, PERIOD_ADVICE } from '../common/period.js';
import type { Command, SentValue } from './command.js';
import { BoardError } from './errors.js';

export type NamedCommand = [name: string, command: Command];

/** On and off stay booleans, since only the board knows what they mean for a device: a cover's off is a stop, and its 0 closes it. */
const WORDS = new Map<string, SentValue>([
  ...['on', 'true', 'active'].map((word) => [word, true] as const),
  ...['off', 'false', 'inactive'].map((word) => [word, false] as const),
  ...(['open', 'close', 'stop', 'resume'] as const).map((word) => [word, word] as const),
]);

/** Parses a plain decimal number, and returns undefined for anything else. */
export function parseNumber(text: string): number | undefined {
  const isDecimal = text.length <= 32 && /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
  return isDecimal && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** Parses a command's value: a number, or a word in upper or lower case. Returns undefined for anything else. */
export function parseSentValue(text: string): SentValue | undefined {
  return WORDS.get(text.toLowerCase()) ?? parseNumber(text);
}

function unreadable(text: string, advice: string): BoardError {
  const cause = /\d,\d/.test(text) ? 'write decimals with a point, as in 21.5' : advice;
  return new BoardError('invalid_argument', `cannot read ${show(text)}: ${cause}`);
}

/** Reads an operand of `set`, such as `heater=on`. */
export function parseSetting(operand: string): NamedCommand {
  const [, name, text = ''] = /^(.+)=([^=]*)$/s.exec(operand) ?? [];
  const value = parseSentValue(text);
  if (value !== undefined) return [name, { value }];
  if (/^toggle$/i.test(text)) throw unreadable(operand, 'use "ctl toggle"');
  if (/^[\d.]+ ?%$/.test(text))
    throw unreadable(operand, 'write a number with no %, such as 0.4 for a dimmer at 40 %');
  throw unreadable(
    operand,
    'write name=value, with 0, 1, off, on, a number such as 0.25, open, close or stop',
  );
}

export function parsePulse(name: string, period: string): NamedCommand {
  const ms = parsePeriodMs(period);
  if (ms !== undefined && ms >= 1 && ms <= LONGEST_PERIOD_MS) return [name, { value: true, duration_ms: ms }];
  const advice =
    ms === undefined ? PERIOD_ADVICE : `it must be from 1ms to ${formatPeriodMs(LONGEST_PERIOD_MS)}`;
  throw new BoardError('invalid_argument', `invalid period ${show(period)}: ${advice}`);
}

export function parseTarget(name: string, text: string): NamedCommand {
  const target = parseNumber(text);
  if (target === undefined) throw unreadable(text, 'a target is a number with no unit, such as 21.5');
  return [name, { target }];
}

/** The name of the device that a guard's condition is about. */
export function subjectOf(condition: string): string {
  return condition.split(/[<>=]/)[0];
}
