// The `gpioline in` node, which sends a line's level when it changes.
import type { Claim } from '../board/wiring/claim.js';
import { topicOf } from './lines/find.js';
import { LineUser } from './lines/line-user.js';
import type { LineRegistry } from './lines/registry.js';
import type { InputSettings } from './lines/shared-line.js';
import type { NewNode } from './parts/new-node.js';
import type { Saved } from './parts/red.js';
import { checkbox, choice, optionalNumber, optionalPeriodMs } from './saved/fields.js';

const BIASES = { tri: 'disabled', up: 'pull-up', down: 'pull-down', 'as-is': 'as-is' } as const;
const DEFAULT_DEBOUNCE_MS = 25;

function settingsOf({ activeLow, intype, debounce, poll }: Saved): InputSettings {
  const pollMs = optionalPeriodMs(poll, 'Poll every', 1);
  return {
    use: 'input',
    activeLow: checkbox(activeLow, 'Active low'),
    bias: BIASES[choice(intype, 'Resistor', Object.keys(BIASES) as (keyof typeof BIASES)[])],
    // As in Node-RED's Pi nodes, the number 0 means the default, and only the string "0" turns debouncing off.
    debounceMs: optionalNumber(debounce || undefined, 'Debounce', 0, 10_000) ?? DEFAULT_DEBOUNCE_MS,
    pollMs: pollMs && Math.round(pollMs),
  };
}

export function startIn(newNode: NewNode, lines: LineRegistry): void {
  const { node, saved } = newNode;
  const settings = settingsOf(saved);
  const sendsFirst = checkbox(saved.read, 'Send the level at the start');
  let owesFirstLevel = sendsFirst;
  let topic: string | undefined;
  const user: LineUser = new LineUser(newNode, settings, {
    toValue: (level) => (settings.activeLow ? 1 - level : level),
    onValue(payload, hasChanged, lost) {
      if (!hasChanged && !owesFirstLevel) return;
      owesFirstLevel = false;
      topic ??= topicOf(user.claim as Claim);
      node.send(lost > 0 ? { topic, payload, lost } : { topic, payload });
    },
    onNoLine: () => (owesFirstLevel = sendsFirst),
  });
  lines.add(user);
}
