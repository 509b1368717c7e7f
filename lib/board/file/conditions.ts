// Reads `only_while`, and refuses a guard that could never hold.
import { withArticle } from '../../api/command.js';
import type { Exposes } from '../../api/kinds.js';
import { parseSentValue } from '../../api/words.js';
import { show } from '../../common/arguments.js';
import type { Problems } from '../settings/problems.js';
import { parseQuantity, unitMistake } from '../settings/quantity.js';
import type { Text } from '../settings/tree.js';
import type { Condition, Named } from '../types/parts/device-type.js';
import type { Roster } from './roster.js';

export type PlacedCondition = Condition & { at: number };

const FORMS = 'write name=on, name=off, name<40 or name>5';

/** The values that a device can have, and which tests suit it. */
function scaleOf(exposes: Exposes): { min: number; max: number; isOnOrOff: boolean; isNumber: boolean } {
  switch (exposes.kind) {
    case 'switch':
    case 'events':
    case 'thermostat':
      return { min: 0, max: 1, isOnOrOff: true, isNumber: false };
    case 'cover':
      return { min: 0, max: 1, isOnOrOff: false, isNumber: true };
    case 'number': {
      const { settable, stops, total, min = total ? 0 : -Infinity, max = Infinity } = exposes;
      return { min, max, isOnOrOff: settable && !stops, isNumber: true };
    }
  }
}

/** Parses a condition's comparison. Returns an error message if the comparison does not suit the device. */
function toTest(sign: string, operand: string, subject: Named): Pick<Condition, 'test' | 'limit'> | string {
  const { name, type, exposes } = subject;
  const { isOnOrOff, isNumber } = scaleOf(exposes);
  const start = `${show(name)} is ${withArticle(type)}`;
  if (sign === '=') {
    if (!isOnOrOff) return `${start}, which is neither on nor off: compare it with < or >`;
    const value = parseSentValue(operand);
    if (value === true || value === 1) return { test: 'on', limit: 0 };
    return value === false || value === 0
      ? { test: 'off', limit: 0 }
      : `write ${name}=on or ${name}=off, and not ${show(operand)}`;
  }
  if (sign !== '<' && sign !== '>') return `a guard has no ${sign}: ${FORMS}`;
  if (!isNumber) return `${start}, which is on or off: write ${name}=on or ${name}=off`;
  const limit = parseQuantity(operand);
  return typeof limit === 'string'
    ? limit
    : (unitMistake(limit, subject) ?? { test: sign, limit: limit.value });
}

function readCondition(
  { at, text }: Text,
  owner: string,
  roster: Roster,
  problems: Problems,
): PlacedCondition | undefined {
  const [, name = '', sign, operand] = /^([^\s<>=!≤≥]+)\s*([<>=!≤≥]+)\s*(.+)$/.exec(text) ?? [];
  if (!name) {
    const advice = /^\d/.test(text) ? 'a comma ends a condition, so write decimals with a point' : FORMS;
    return problems.add(at, `${show(text)} is not a condition: ${advice}`);
  }
  if (/[<>=]/.test(operand))
    return problems.add(
      at,
      `${show(text)} has several conditions: write them as a list, as in [water=on, soil<40]`,
    );
  if (name === owner) return problems.add(at, `${show(owner)} cannot be guarded by itself`);
  const subject = roster.find(name, at);
  const test = subject && toTest(sign, operand, subject);
  if (typeof test !== 'object') return test === undefined ? test : problems.add(at, test);
  const written = test.test === '<' || test.test === '>' ? `${test.test}${test.limit}` : `=${test.test}`;
  return { at, text: name + written, subject: name, ...test };
}

/** Whether any value of the device meets all of these conditions. */
function canHold(conditions: readonly Condition[], exposes: Exposes): boolean {
  const { min, max } = scaleOf(exposes);
  const limitsOf = (test: Condition['test']): number[] =>
    conditions.flatMap((each) => (each.test === test ? each.limit : []));
  const [above, below] = [Math.max(...limitsOf('>')), Math.min(...limitsOf('<'))];
  const mustBeOn = limitsOf('on').length > 0;
  if (limitsOf('off').length > 0) return !mustBeOn && above < 0 && below > 0;
  return above < below && above < max && below > min;
}

export function readConditions(
  texts: readonly Text[],
  owner: string,
  roster: Roster,
  problems: Problems,
): PlacedCondition[] {
  const conditions: PlacedCondition[] = [];
  for (const text of texts) {
    const condition = readCondition(text, owner, roster, problems);
    if (!condition) continue;
    const { exposes } = roster.find(condition.subject, text.at) as Named;
    const earlier = conditions.filter(({ subject }) => subject === condition.subject);
    const { min, max } = scaleOf(exposes);
    const range = max === Infinity ? `never below ${min}` : `from ${min} to ${max}`;
    if (!canHold([condition], exposes))
      problems.add(text.at, `${condition.text} can never hold, since ${show(condition.subject)} is ${range}`);
    else if (!canHold([...earlier, condition], exposes))
      problems.add(
        text.at,
        `${condition.text} can never hold together with ${earlier.map((each) => each.text).join(' and ')}`,
      );
    else conditions.push(condition);
  }
  return conditions;
}

/** Whether the condition is false for as long as its device is off. */
function needsOn({ test, limit }: Condition, subject: Named | undefined): boolean {
  const exposes = subject?.exposes;
  if (exposes?.kind !== 'number') return test === 'on';
  return (
    exposes.stops === true ||
    (exposes.off !== undefined && (test === 'on' || (test === '>' && limit >= exposes.off)))
  );
}

/** Refuses guards that wait for each other in a circle, and a guard that waits for an output which the interlock turns off. */
export function checkReachable(
  guards: ReadonlyMap<string, readonly PlacedCondition[]>,
  areRivals: (one: string, other: string) => boolean,
  roster: Roster,
  problems: Problems,
): void {
  const visited = new Map<string, 'open' | 'done'>();
  const visit = (name: string): void => {
    visited.set(name, 'open');
    for (const condition of guards.get(name) ?? []) {
      const { at, text, subject } = condition;
      const device = roster.find(subject, at);
      // A thermostat can be enabled while its own guards fail, so it cannot be part of a circle.
      if (!needsOn(condition, device) || device?.exposes.kind === 'thermostat') continue;
      const start = `${text} can never hold while ${show(name)} is on`;
      if (areRivals(name, subject)) problems.add(at, `${start}, since the two are interlocked`);
      else if (visited.get(subject) === 'open')
        problems.add(
          at,
          `${text} can never hold, since the guards of ${show(subject)} wait for ${show(name)} in turn`,
        );
      else if (!visited.has(subject)) visit(subject);
    }
    visited.set(name, 'done');
  };
  for (const name of guards.keys()) if (!visited.has(name)) visit(name);
}
