// Reads a node's saved fields. The editor saves numbers as text, and an environment variable can give either.
// `label` is the field's name in the dialog, which is what an error calls it.
import { parseNumber } from '../../api/words.js';
import { invalid, show, toChoice, toNumber } from '../../common/arguments.js';
import { formatPeriodMs, LONGEST_PERIOD_MS, parsePeriodMs, PERIOD_ADVICE } from '../../common/period.js';

/** Reads a field as trimmed text. It returns undefined if the field is empty or missing. */
export function optionalText(value: unknown, label: string): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value !== 'string' && typeof value !== 'number')
    throw invalid(`${label} must be text, not ${show(value)}`);
  const text = `${value}`.trim();
  // Node-RED leaves `${NAME}` in place if that environment variable is not set.
  if (/^\$\{.+\}$/.test(text)) throw invalid(`${label} is the variable ${show(text)}, which is not set`);
  return text || undefined;
}

export function requiredText(value: unknown, label: string): string {
  const text = optionalText(value, label);
  if (text === undefined) throw invalid(`${label} is empty: open the node, and choose one`);
  return text;
}

export function checkbox(value: unknown, label: string): boolean {
  if (typeof value === 'boolean') return value;
  const text = optionalText(value, label) ?? 'false';
  if (/^(true|1|false|0)$/.test(text)) return text === 'true' || text === '1';
  throw invalid(`${label} must be true or false, not ${show(value)}`);
}

/** Reads a field that must be one of `choices`. The first choice is the default. */
export function choice<Choice extends string>(
  value: unknown,
  label: string,
  choices: readonly Choice[],
): Choice {
  return toChoice(optionalText(value, label) ?? choices[0], label, choices);
}

export function optionalNumber(value: unknown, label: string, min: number, max: number): number | undefined {
  const text = optionalText(value, label);
  return text === undefined ? undefined : toNumber(parseNumber(text) ?? text, label, min, max);
}

export function optionalPeriodMs(value: unknown, label: string, leastMs: number): number | undefined {
  const text = optionalText(value, label);
  if (text === undefined) return undefined;
  const ms = parsePeriodMs(text);
  if (ms === undefined) throw invalid(`${label} cannot be ${show(text)}: ${PERIOD_ADVICE}`);
  if (ms >= leastMs && ms <= LONGEST_PERIOD_MS) return ms;
  const range = `${formatPeriodMs(leastMs)} to ${formatPeriodMs(LONGEST_PERIOD_MS)}`;
  throw invalid(`${label} must be from ${range}, not ${show(text)}`);
}
