import type { inspect, InspectOptions } from 'node:util';

export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What `console.log` passes to an object's `INSPECT` method. */
export type Inspection = [depth: number, options: InspectOptions, format: typeof inspect];

/**
 * Formats an object for `console.log`, as its class name and some facts. Its own fields are private, and would not
 * show.
 */
export function logged(name: string, facts: object, [, options, format]: Inspection): string {
  return `${name} ${format(facts, { ...options, depth: 2 })}`;
}
