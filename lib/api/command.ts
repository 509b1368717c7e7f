// What a client may ask of a device, and the one check that every front end's commands pass.
import { show, toNumber, toRecord } from '../common/arguments.js';
import { formatPeriodMs, LONGEST_PERIOD_MS } from '../common/period.js';
import type { DeviceState } from './device.js';
import { BoardError } from './errors.js';
import { kindOf, offValueOf, type Value } from './kinds.js';

/** The largest command, as JSON, over any protocol. */
export const MAX_COMMAND_BYTES = 4096;

/**
 * A value, or a word that the board turns into one. `resume` turns the device on, at its last level if it has one.
 * `toggle` turns it off if it is on or about to be, and otherwise acts as `resume`.
 */
export type AskedValue = Value | 'toggle' | 'resume';

/** A value as a client may send it. `false` turns off any device that can be turned off, and stops a cover. */
export type SentValue = AskedValue | boolean;

export interface ValueCommand<Given = SentValue> {
  value: Given;
  duration_ms?: number;
  target?: undefined;
}

/** Sets a thermostat's target. */
interface TargetCommand {
  target: number;
  value?: undefined;
  duration_ms?: undefined;
}

/** The JSON of a `PUT`. */
export type Command<Given = SentValue> = ValueCommand<Given> | TargetCommand;

/** The result of a dry run: what the board would do with the command. */
export interface Checked extends Pick<DeviceState, 'name' | 'interlocked_with'> {
  /** The value that the command would set. A toggle has been resolved to its value. */
  value?: Value;
  /** Whether the command would turn the device off. */
  turns_off?: boolean;
}

type Commanded = Pick<DeviceState, 'name' | 'type' | 'exposes' | 'unit' | 'pulse_ms' | 'max_on_ms'>;

const FIELDS = ['value', 'duration_ms', 'target'] as const;

function bad(message: string): BoardError {
  return new BoardError('invalid_argument', message);
}

/** The longest that a device may be on at a time, in milliseconds. */
export function longestOnMs({ pulse_ms: pulse = Infinity, max_on_ms: maxOn = Infinity }: Commanded): number {
  return Math.min(pulse, maxOn);
}

/**
 * Guesses whether a command is an off, for a client that does not know the device's kind. The board does not rely on
 * the guess: a cover's 0 runs a motor, and counts there as an on.
 */
export function seemsOff({ value }: Command): boolean {
  return value === false || value === 0 || value === 'stop';
}

export function withArticle(type: string): string {
  return `${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}`;
}

function requireSettable({ name, type, exposes }: Commanded): void {
  if (!exposes.settable)
    throw new BoardError('not_an_output', `${name} is ${withArticle(type)}, which cannot be set`);
}

/** Checks a plain value against the device's kind. It does not accept `toggle` or `resume`. */
export function toValue(sent: unknown, device: Commanded): Value {
  const { name, exposes } = device;
  requireSettable(device);
  if (sent === undefined) throw bad('a command needs a value, as in {"value": 1}');
  const kind = kindOf(exposes);
  // A measurement has no on or off: reading "off" as 0 °C would start a heater.
  const isReading = device.unit !== undefined && kind.offValue(exposes) === undefined;
  const value = isReading && typeof sent === 'boolean' ? undefined : kind.toValue(sent, exposes);
  if (value !== undefined) return value;
  const hint =
    exposes.kind === 'thermostat' && typeof sent === 'number'
      ? `; for its target, use "target ${name} ${sent}"`
      : '';
  throw bad(
    `${name} takes ${kind.takes(exposes)}, not ${typeof sent === 'boolean' ? (sent ? 'on' : 'off') : show(sent)}${hint}`,
  );
}

function toAskedValue(sent: unknown, device: Commanded): AskedValue {
  const { name, exposes } = device;
  const offValue = offValueOf(exposes);
  if (sent === 'resume' && offValue === 0) return sent;
  if (sent !== 'toggle') return toValue(sent, device);
  if (offValue === 0 || exposes.kind === 'cover') return sent;
  throw bad(`${name} has no ${offValue === undefined ? 'off' : 'on'}, so it cannot be toggled`);
}

function toDurationMs(sent: unknown, value: AskedValue, device: Commanded): number {
  const { name, exposes } = device;
  const [off, limitMs] = [offValueOf(exposes), longestOnMs(device)];
  if (off === undefined) throw bad(`${name} has no off, so it cannot be set for a time`);
  if (exposes.kind === 'thermostat')
    throw bad(`${name} cannot be set for a time, since that would leave it disabled`);
  const durationMs = toNumber(sent, 'duration_ms', 1, LONGEST_PERIOD_MS);
  if (value === 'toggle') throw bad('a duration cannot go with a toggle');
  if (value === off) throw bad(`a duration ends with the value ${off}, so it cannot go with that value`);
  if (durationMs <= limitMs) return durationMs;
  throw bad(`${name} may be on for at most ${formatPeriodMs(limitMs)}, not ${formatPeriodMs(durationMs)}`);
}

function toTarget({ target, ...others }: Record<string, unknown>, { name, exposes }: Commanded): number {
  if (exposes.kind !== 'thermostat') throw bad(`${name} has no target`);
  if (Object.values(others).some((field) => field !== undefined))
    throw bad('a target is a command of its own, and cannot go with a value or a duration');
  const { min, max, unit } = exposes;
  if (typeof target === 'number' && target >= min && target <= max) return target + 0;
  throw bad(`${name} takes a target from ${min} to ${max}${unit ? ` ${unit}` : ''}, not ${show(target)}`);
}

/** Checks a command as a client sent it. */
export function toCommand(given: unknown, device: Commanded): Command<AskedValue> {
  if ((given as Command | null | undefined)?.target !== undefined)
    return { target: toTarget(toRecord(given, 'field', FIELDS), device) };
  requireSettable(device);
  const { value: sent, duration_ms: duration } = toRecord(given, 'field', FIELDS);
  // This is checked first, since a pulse sends an on, which a cover would refuse with a misleading message.
  if (duration !== undefined && device.exposes.kind === 'cover')
    throw bad(`${device.name} stops by itself, so it cannot be set for a time: open or close it`);
  const value = toAskedValue(sent, device);
  return { value, duration_ms: duration === undefined ? undefined : toDurationMs(duration, value, device) };
}
