import { NoAnswer } from '../model/client.js';
import { Refusal, toRefusal } from '../model/refusal.js';

const SUGGESTIONS = new Map([
  ['no_answer', 'Check the board with get_node_info, and read the device before writing it again.'],
  ['invalid_argument', "Correct the arguments; list_gpio_devices has each device's type and limits."],
  ['not_an_output', 'Use read_gpio_pin.'],
  ['board_not_found', 'See discover_nodes.'],
  ['overtaken', 'Read the device to see what it does now.'],
  ['busy', 'Try again shortly.'],
]);

/** In place of the service's own, which name other devices, allowed or not. */
const MESSAGES = new Map([
  ['overtaken', 'a later command came first'],
  ['interlocked', 'it is interlocked with an output that is offline, and may be on'],
]);

export function withRemoteSuggestion(error: unknown): Refusal {
  const refusal = error instanceof NoAnswer ? new Refusal('no_answer', error.message) : toRefusal(error);
  const { type, message, suggestion = SUGGESTIONS.get(type), retryAfterMs } = refusal;
  return new Refusal(
    type,
    MESSAGES.get(type) ?? message,
    suggestion ?? "Pass this message on to the board's owner.",
    retryAfterMs,
  );
}
