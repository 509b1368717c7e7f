// What a client may ask of a device, and the one check that every front end's commands pass.
import { show, toNumber, toRecord } from '../common/arguments.js';
import { toObject } from '../common/objects.js';
import { formatPeriodMs, LONGEST_PERIOD_MS } from '../common/period.js';
import type { DeviceState } from './device.js';
import { BoardError } from './errors.js';
import { kindOf, offValueOf } from './kinds.js';

/** The largest command, as JSON, over any protocol. */
export const MAX_COMMAND_BYTES = 4096;

/** The JSON of a `PUT`. A toggle is an off if the device is on or about to be, and otherwise an on. */
export interface Command<Value = number | 'toggle'> {
  value: Value;
  duration_ms?: number;
}

/** A command to set a value, or to set the target that a device regulates to. */
export type SentCommand = Command | { target: number; value?: undefined };

/** What a board says of a command that it would carry out. */
export interface Checked extends Pick<DeviceState, 'name' | 'interlocked_with'> {
  /** The value that it would set, which for a toggle the board has decided. */
  value?: number;
  /** Whether that turns the device off. */
  turns_off?: boolean;
}

type Commanded = Pick<DeviceState, 'name' | 'type' | 'exposes' | 'pulse_ms' | 'max_on_ms'>;

const FIELDS = ['value', 'duration_ms'] as const;

function bad(message: string): BoardError {
  return new BoardError('invalid_argument', message);
}

/** The longest that a device may be on at a time, in milliseconds. */
export function longestOnMs({ pulse_ms: pulse = Infinity, max_on_ms: maxOn = Infinity }: Commanded): number {
  return Math.min(pulse, maxOn);
}

function toValue(sent: unknown, { name, exposes }: Commanded): number {
  if (sent === undefined) throw bad('a command needs a value, as in {"value": 1}');
  // Adding 0 turns -0 into 0.
  const value = typeof sent === 'boolean' || typeof sent === 'number' ? Number(sent) + 0 : NaN;
  const takes = kindOf(exposes).objection(value, exposes);
  if (takes === undefined) return value;
  throw bad(`${name} takes ${takes}, not ${show(sent)}`);
}

function toDurationMs(sent: unknown, value: Command['value'], device: Commanded): number {
  const durationMs = toNumber(sent, 'duration_ms', 1, LONGEST_PERIOD_MS);
  const [off, limitMs] = [offValueOf(device.exposes), longestOnMs(device)];
  if (value === 'toggle') throw bad('a duration cannot go with a toggle');
  if (value === off) throw bad(`a duration ends with the value ${off}, so it cannot go with that value`);
  if (durationMs <= limitMs) return durationMs;
  throw bad(
    `${device.name} may be on for at most ${formatPeriodMs(limitMs)}, not ${formatPeriodMs(durationMs)}`,
  );
}

/** Checks a command as a client sent it. */
export function toCommand(given: unknown, device: Commanded): Command {
  const { name, type, exposes } = device;
  if (toObject(given)?.target !== undefined) throw bad(`${name} has no target`);
  if (!exposes.settable) {
    const article = /^[aeiou]/.test(type) ? 'an' : 'a';
    throw new BoardError('not_an_output', `${name} is ${article} ${type}, which cannot be set`);
  }
  const { value: sent, duration_ms: duration } = toRecord(given, 'field', FIELDS);
  const value = sent === 'toggle' ? sent : toValue(sent, device);
  if ((value === 'toggle' || duration !== undefined) && offValueOf(exposes) === undefined)
    throw bad(`${name} has no off, so it cannot be toggled or set for a time`);
  return { value, duration_ms: duration === undefined ? undefined : toDurationMs(duration, value, device) };
}
