// How services' devices, boards and errors are shown to an assistant. Devices that are not allowed are never named.
import type { DeviceState } from '../../api/device.js';
import { subjectOf } from '../../api/words.js';
import { isUnanswered, toBoardError, type BoardError } from '../../api/errors.js';
import { isShare, offValueOf, type Exposes } from '../../api/kinds.js';
import type { BoardSummary } from '../../api/transport.js';
import { withSuggestion, type Suggestions } from '../policy/suggestions.js';
import type { Scope } from './allowed.js';

const SUGGESTIONS: Suggestions = {
  no_answer: 'Check the board with get_node_info, and read the device before writing it again.',
  invalid_argument: "Correct the arguments; list_gpio_devices has each device's type and limits.",
  guarded:
    "Read the device for its conditions, in only_while. They are the owner's, and cannot be overridden.",
  wrong_position: 'Read the device to see where it is.',
  board_not_found: 'See discover_nodes.',
};

/** These messages replace the service's own, which could name devices that are not allowed. */
const MESSAGES: Suggestions = {
  overtaken: 'a later command came first',
  interlocked: 'it is interlocked with an output that is offline, and may be on',
  guarded: 'one of its guards does not hold',
};

export function explainServiceError(cause: unknown): BoardError {
  const { type, message, extras } = toBoardError(cause);
  // The tools report both `not_sent` and `no_answer` as `no_answer`.
  return withSuggestion(
    {
      type: isUnanswered(cause) ? 'no_answer' : type,
      message: MESSAGES[type] ?? message,
      extras: { ...extras, condition: undefined },
    },
    SUGGESTIONS,
  );
}

function modeOf(exposes: Exposes): string {
  if (!exposes.settable) return 'input';
  switch (exposes.kind) {
    case 'switch':
    case 'cover':
    case 'thermostat':
      return 'output';
    case 'number':
      return isShare(exposes) ? 'pwm' : 'output';
  }
}

/** Describes a service's device. The result includes every field of a device from `create_gpio_device`. */
export function describeDevice(state: DeviceState, scope: Scope): object {
  const {
    name,
    type,
    address,
    line,
    value,
    exposes,
    unit,
    pulse_ms,
    max_on_ms,
    problem,
    stale = false,
  } = state;
  const { label, rate, target, current, running, motion } = state;
  const offValue = offValueOf(exposes);
  return {
    name,
    line: address,
    line_name: line,
    mode: modeOf(exposes),
    description: state.class ?? '',
    value,
    initial_value: typeof offValue === 'number' ? offValue : null,
    node: scope.boardOf(name),
    type,
    exposes,
    stale,
    label,
    unit,
    rate,
    target,
    current,
    running,
    motion,
    only_while: state.only_while?.filter((condition) => scope.has(scope.besides(name, subjectOf(condition)))),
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
  const { status, simulated, uptime_seconds, lost_events, failing_devices: failing } = health;
  // Hide the problems of devices that are not allowed. The list starts with those of `failing_devices`, in the same
  // order.
  const problems = health.problems.filter((_, index) => index >= failing.length || isAllowed(failing[index]));
  return { ...board, health: { status, simulated, uptime_seconds, lost_events, problems } };
}
