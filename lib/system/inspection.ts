import type { inspect, InspectOptions } from 'node:util';

export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What `console.log` passes to an object's `INSPECT` method. */
export type Inspection = [depth: number, options: InspectOptions, format: typeof inspect];

/** An object's class and the facts that say which it is. Its own fields are private, and would say nothing. */
export function logged(name: string, facts: object, [, options, format]: Inspection): string {
  return `${name} ${format(facts, { ...options, depth: 2 })}`;
}
