// What a client may ask of a device.
import { show, toNumber, toRecord } from '../../common/arguments.js';
import type { DeviceConfig } from '../file/devices.js';
import { formatPeriodMs, LONGEST_PERIOD_MS } from '../model/period.js';
import { Refusal } from '../model/refusal.js';
import { longestOnMs } from './hardware.js';

export interface Command {
  value: number;
  durationMs: number | undefined;
}

const FIELDS = ['value', 'duration_ms'] as const;

function bad(message: string): Refusal {
  return new Refusal('invalid_argument', message);
}

export function toCommand(given: unknown, device: DeviceConfig): Command {
  const { name, type } = device;
  if (type !== 'output' && type !== 'dimmer')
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
  if (command.durationMs > longestOnMs(device))
    throw bad(
      `${name} may be on for at most ${formatPeriodMs(longestOnMs(device))}, not ${formatPeriodMs(command.durationMs)}`,
    );
  return command;
}
