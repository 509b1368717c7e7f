import { invalid, show, toInteger, toRecord } from '../../common/arguments.js';
import { toObject } from '../../common/objects.js';

/**
 * Checks the first argument of `openI2c` or `openSpi`. `settings` are the keys that belong in the second argument.
 * `extras` are keys that are accepted, but left out of the shape that error messages show.
 */
export function toPlace<Field extends string>(
  ref: unknown,
  fields: readonly Field[],
  settings: readonly string[],
  extras: readonly Field[] = [],
): Partial<Record<Field, unknown>> {
  const shape = `{ ${fields.join(', ')} }`;
  const given = toObject(ref);
  if (!given) throw invalid(`the first argument must be ${shape}, not ${show(ref)}`);
  const misplaced = settings.find((setting) => setting in given);
  if (misplaced)
    throw invalid(`${misplaced} goes in the second argument, as in (${shape}, { ${misplaced} })`);
  return toRecord(given, 'field', [...fields, ...extras]);
}

export function toBusNumber(bus: unknown): number {
  return toInteger(bus, 'bus', 0, 2 ** 31 - 1);
}
