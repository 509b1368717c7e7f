// Numbers as people type them: with a sign, and perhaps with a unit.
import { usualSpelling } from '../../api/units.js';
import { parseNumber } from '../../api/words.js';
import { show } from '../../common/arguments.js';
import { describe, type Reader } from './values.js';

export interface Quantity {
  value: number;
  /** The unit as it was typed. It is empty for a bare number. */
  unit: string;
}

/** Parses a number with an optional unit. Returns an error message if the text is not one. */
export function parseQuantity(text: string): Quantity | string {
  if (/\d,\d/.test(text))
    return `write ${show(text)} with a point for decimals and no comma, as in 21.5 or 1000`;
  // A word processor turns a minus into a dash.
  const [, sign, digits = '', unit = ''] =
    /^([-+−–]?)\s*([\d.]+(?:e[-+]?\d+)?)\s*([^\d\s.,<>=][^<>=]{0,15})?$/i.exec(text.trim()) ?? [];
  const size = parseNumber(digits);
  if (size === undefined) return `${show(text)} is not a number`;
  return { value: (sign === '' || sign === '+' ? size : -size) + 0, unit };
}

export const quantity: Reader<Quantity> = (tree, key, problems) => {
  if (!('text' in tree) || tree.text === '')
    return problems.add(tree.at, `${key} must be a number, not ${describe(tree)}`);
  const parsed = parseQuantity(tree.text);
  return typeof parsed === 'string' ? problems.add(tree.at, `${key}: ${parsed}`) : parsed;
};

const CONVERSIONS: Partial<Record<string, (degrees: number) => number>> = {
  '°F°C': (degrees) => (degrees - 32) / 1.8,
  '°C°F': (degrees) => degrees * 1.8 + 32,
};

/**
 * Returns an error message if the quantity is not in the unit of the device that it is compared with. Units are never
 * converted, so that the file has the same numbers as the page and the commands show.
 */
export function unitMistake(
  { value, unit }: Quantity,
  device: { name: string; unit?: string },
  isDifference = false,
): string | undefined {
  const [given, wanted] = [usualSpelling(unit), usualSpelling(device.unit ?? '')];
  if (given === '' || given === wanted || (/^[°º˚]$/.test(given) && wanted.startsWith('°'))) return undefined;
  if (wanted === '') return `${show(device.name)} has no unit, so write a number without ${show(unit)}`;
  const convert = CONVERSIONS[given + wanted];
  const converted = convert && convert(value) - (isDifference ? convert(0) : 0);
  const advice =
    converted === undefined ? '' : `: ${value} ${given} is ${Number(converted.toFixed(1))} ${wanted}`;
  return `${show(device.name)} is in ${show(device.unit)}, not in ${show(unit)}${advice}`;
}
