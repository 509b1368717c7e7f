import type { Level } from '../../../lines/index.js';
import { Failure } from '../../output/failure.js';

export const LEVELS: ReadonlyMap<string, Level> = new Map([
  ['1', 1],
  ['active', 1],
  ['on', 1],
  ['true', 1],
  ['0', 0],
  ['inactive', 0],
  ['off', 0],
  ['false', 0],
]);

export interface Assignment {
  id: string;
  value: Level;
}

/** Parses `line=value` or `"line"=value`. The quoted form allows `=` in a name, and is what `get` prints. */
export function parseAssignment(operand: string): Assignment {
  const quoted = operand.startsWith('"');
  const split = quoted ? operand.indexOf('"=', 1) : operand.indexOf('=');
  const text = split === -1 ? operand : operand.slice(split + (quoted ? 2 : 1));
  const value = split === -1 ? undefined : LEVELS.get(text);
  if (value === undefined) {
    throw new Failure(
      `invalid line value: '${text}'`,
      `write line=value, with one of ${[...LEVELS.keys()].join(', ')}`,
    );
  }
  return { id: operand.slice(quoted ? 1 : 0, split), value };
}

export function parseAssignments(operands: readonly string[]): Assignment[] {
  if (operands.length === 0) throw new Failure('at least one GPIO line value must be specified');
  return operands.map(parseAssignment);
}
