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

export function withRemoteSuggestion(error: unknown): Refusal {
  const refusal = error instanceof NoAnswer ? new Refusal('no_answer', error.message) : toRefusal(error);
  const { type, message, suggestion = SUGGESTIONS.get(type), retryAfterMs } = refusal;
  return new Refusal(type, message, suggestion ?? "Pass this message on to the board's owner.", retryAfterMs);
}
