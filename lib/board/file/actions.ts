// Reads the actions of buttons and inputs, and checks each as it would be checked when it runs.
import { toCommand } from '../../api/command.js';
import { BoardError } from '../../api/errors.js';
import { offValueOf } from '../../api/kinds.js';
import { parsePulse, parseSetting, type NamedCommand } from '../../api/words.js';
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import type { Problems } from '../settings/problems.js';
import { parseQuantity, unitMistake } from '../settings/quantity.js';
import type { Text } from '../settings/tree.js';
import type { Action, Named } from '../types/parts/device-type.js';
import type { Roster } from './roster.js';

type Find = (name: string) => Named | undefined;

function wrong(message: string): BoardError {
  return new BoardError('invalid_argument', message);
}

/** Unlike `ctl`, a file may give a target with its unit. */
function parseTarget(name: string, text: string, find: Find): NamedCommand[] {
  const [target, device] = [parseQuantity(text), find(name)];
  if (typeof target === 'string') throw wrong(target);
  const exposes = device?.exposes;
  const wrongUnit = exposes?.kind === 'thermostat' && unitMistake(target, { name, unit: exposes.unit });
  if (wrongUnit) throw wrong(wrongUnit);
  return [[name, { target: target.value }]];
}

const VERBS = new Map<
  string,
  { example: string; least: number; parse(operands: string[], find: Find): NamedCommand[] }
>([
  [
    'toggle',
    { example: 'toggle light', least: 1, parse: (names) => names.map((name) => [name, { value: 'toggle' }]) },
  ],
  ['set', { example: 'set light=on', least: 1, parse: (operands) => operands.map(parseSetting) }],
  [
    'pulse',
    { example: 'pulse light 3m', least: 2, parse: ([name, ...rest]) => [parsePulse(name, rest.join(' '))] },
  ],
  [
    'target',
    {
      example: 'target heater 18',
      least: 2,
      parse: ([name, ...rest], find) => parseTarget(name, rest.join(' '), find),
    },
  ],
]);

function parse(text: string, find: Find): NamedCommand[] {
  if (/^\d/.test(text))
    throw wrong(`${show(text)} is not an action: a comma ends one, so write decimals with a point`);
  if (/[,;&](\s|$)/.test(text))
    throw wrong(`${show(text)} has a separator: write several actions as a list, as in [toggle a, toggle b]`);
  const [word, ...operands] = text.replace(/\s*=\s*/g, '=').split(/\s+/);
  const verb = VERBS.get(word.toLowerCase());
  if (!verb && operands.length === 1 && /^(open|close|stop|on|off)$/i.test(word))
    throw wrong(`write ${show(text)} as ${show(`set ${operands[0]}=${word.toLowerCase()}`)}`);
  if (!verb) {
    const examples = [...VERBS.values()].map(({ example }) => show(example)).join(', ');
    throw wrong(
      `an action cannot start with ${show(word)}${didYouMean(nearMatches(word, VERBS.keys())) || `: write as in ${examples}`}`,
    );
  }
  if (operands.length < verb.least)
    throw wrong(`${show(text)} is not complete: write as in ${show(verb.example)}`);
  return verb.parse(operands, find);
}

export function readAction(
  { at, text }: Text,
  roster: Roster,
  areRivals: (one: string, other: string) => boolean,
  problems: Problems,
): Action[] {
  const find: Find = (name) => roster.find(name, at);
  const commands: Action['commands'] = [];
  const ons: string[] = [];
  try {
    for (const [name, given] of parse(text, find)) {
      const device = find(name);
      if (!device) continue;
      const command = toCommand(given, device);
      if (commands.some(([earlier]) => earlier === name)) throw wrong(`${show(name)} is given twice`);
      commands.push([name, command]);
      if (command.value === offValueOf(device.exposes) || command.value === 'toggle') continue;
      const rival = ons.find((each) => areRivals(each, name));
      if (rival) throw wrong(`${rival} and ${name} are interlocked, and cannot both be on`);
      ons.push(name);
    }
  } catch (error) {
    if (!(error instanceof BoardError)) throw error;
    problems.add(at, error.message);
  }
  return [{ text: text.replace(/\s*=\s*/g, '=').replace(/\s+/g, ' '), commands }];
}
