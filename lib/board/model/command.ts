// What a client may ask of a device.
import { show, toNumber, toRecord } from '../../common/arguments.js';
import type { DeviceState } from './api.js';
import { formatPeriodMs, LONGEST_PERIOD_MS } from './period.js';
import { Refusal } from './refusal.js';

/** As JSON, over any protocol. */
export const MAX_COMMAND_BYTES = 4096;

/** Stands for an off if the device is on or about to be, and otherwise for an on. The board decides which. */
export const TOGGLE = Symbol('toggle');

export interface Command {
  value: number;
  durationMs: number | undefined;
}

const FIELDS = ['value', 'duration_ms'] as const;

function bad(message: string): Refusal {
  return new Refusal('invalid_argument', message);
}

export function isSettable({ type }: Pick<DeviceState, 'type'>): boolean {
  return type === 'output' || type === 'dimmer';
}

/** The longest that an output may be on at a time, in milliseconds. */
export function longestOnMs(pulseMs = Infinity, maxOnMs = Infinity): number {
  return Math.min(pulseMs, maxOnMs);
}

export function toCommand(
  given: unknown,
  device: Pick<DeviceState, 'name' | 'type'>,
  limitMs: number,
): Command {
  const { name, type } = device;
  if (!isSettable(device))
    throw new Refusal(
      'not_an_output',
      `${name} is ${type === 'input' ? 'an' : 'a'} ${type}, which cannot be set`,
    );
  const { value: sent, duration_ms: duration } = toRecord(given, 'field', FIELDS);
  if (sent === undefined) throw bad('a command needs a value, as in {"value": 1}');
  const value = typeof sent === 'boolean' ? Number(sent) : sent;
  if (type === 'output' && value !== 0 && value !== 1) throw bad(`${name} takes 0 or 1, not ${show(sent)}`);
  const command: Command = { value: toNumber(value, `the value of ${name}`, 0, 1), durationMs: undefined };
  if (duration === undefined) return command;

  command.durationMs = toNumber(duration, 'duration_ms', 1, LONGEST_PERIOD_MS);
  if (value === 0) throw bad('a duration ends with the value 0, so it cannot go with that value');
  if (command.durationMs > limitMs)
    throw bad(
      `${name} may be on for at most ${formatPeriodMs(limitMs)}, not ${formatPeriodMs(command.durationMs)}`,
    );
  return command;
}
