// What an assistant is shown. It names no device that is not allowed.
import type { DeviceState } from '../model/api.js';
import type { BoardSummary } from '../model/client.js';
import { isSettable } from '../model/command.js';
import type { Scope } from './allowed.js';

/** It has all the fields of a device that an assistant creates itself. */
export function describeDevice(state: DeviceState, scope: Scope, reservedUntil: string | null): object {
  const { name, type, address, line, value, unit, pulse_ms, max_on_ms, problem, stale = false } = state;
  return {
    name,
    line: address,
    line_name: line,
    mode: type === 'dimmer' ? 'pwm' : isSettable(state) ? 'output' : 'input',
    description: state.class ?? '',
    value,
    initial_value: isSettable(state) ? 0 : null,
    reserved_until: reservedUntil,
    node: scope.boardOf(name),
    type,
    stale,
    unit,
    pulse_ms,
    max_on_ms,
    interlocked_with: state.interlocked_with?.filter((rival) => scope.has(rival)),
    problem,
  };
}

export function describeNode(
  { health, ...board }: BoardSummary,
  isAllowed: (name: string) => boolean,
): object {
  if (!health) return { ...board, health };
  const { status, simulated, uptime_seconds, lost_events, failing_devices: failing, problems } = health;
  const hidden = failing.filter((name) => !isAllowed(name));
  return {
    ...board,
    health: {
      status,
      simulated,
      uptime_seconds,
      lost_events,
      problems: problems.filter((problem) => !hidden.some((name) => problem.startsWith(`${name}: `))),
    },
  };
}
