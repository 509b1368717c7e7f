// Checks that every layer applies to what a caller passes in.
import { inspect } from 'node:util';
import { GpioError } from './error.js';

export function invalid(message: string): GpioError {
  return new GpioError('INVALID_ARGUMENT', message);
}

/** Formats any value for an error message. It shortens long values and escapes control characters. */
export function show(value: unknown): string {
  if (typeof value !== 'string') {
    return inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 40, breakLength: Infinity });
  }
  const quoted = JSON.stringify(value.length > 200 ? `${value.slice(0, 200)}...` : value);
  return quoted.replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
}

export function toLevel(value: unknown): 0 | 1 {
  if (value === 1 || value === true) return 1;
  if (value === 0 || value === false) return 0;
  throw invalid(`a level is 0, 1, false or true, not ${show(value)}`);
}

export function toInteger(value: unknown, what: string, min: number, max: number): number {
  // Adding 0 turns -0 into 0.
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value + 0;
  throw invalid(`${what} must be a whole number from ${min} to ${max}, not ${show(value)}`);
}

export function toNumber(value: unknown, what: string, min: number, max: number): number {
  if (typeof value === 'number' && value >= min && value <= max) return value + 0;
  throw invalid(`${what} must be a number from ${min} to ${max}, not ${show(value)}`);
}

export function toBoolean(value: unknown, what: string): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(`${what} must be true or false, not ${show(value)}`);
}

export function toChoice<Choice extends string>(
  value: unknown,
  what: string,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw invalid(`${what} must be one of ${choices.map(show).join(', ')}, not ${show(value)}`);
}

export function toChipId(id: unknown): number | string {
  if (typeof id === 'number' && Number.isInteger(id) && id >= 0) return id + 0;
  if (typeof id === 'string' && id !== '' && !id.includes('\0')) return id;
  throw invalid(`a chip is a number, a device name, a path or a label, not ${show(id)}`);
}

export function toChipAndOffset(ref: unknown): { chip: number | string; offset: number } {
  const given = toRecord(ref, 'pin field', ['chip', 'offset']);
  const offset = toInteger(given.offset, 'offset', 0, 2 ** 32 - 1);
  return { chip: toChipId(given.chip), offset };
}

export function toLineRef(line: unknown): number | string | { chip: number | string; offset: number } {
  if (typeof line === 'string' && line !== '') return line;
  if (typeof line === 'number' && Number.isInteger(line) && line >= 0) return line + 0;
  if (typeof line === 'object' && line !== null && 'offset' in line) return toChipAndOffset(line);
  throw invalid(`a line is an offset (a whole number from 0), a name or { chip, offset }, not ${show(line)}`);
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** Copies an iterable into an array. It stops at the limit, so that an endless iterable is refused at once. */
export function toList(values: unknown, what: string, limit: number): unknown[] {
  if (!isIterable(values))
    throw invalid(`expected an array or other iterable of ${what}, not ${show(values)}`);
  const list: unknown[] = [];
  for (const value of values) {
    if (list.push(value) > limit) throw invalid(`too many ${what}: the limit is ${limit}`);
  }
  return list;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + Number(a[i - 1] !== b[j - 1]));
    }
    row = next;
  }
  return row[b.length];
}

/** Returns up to three candidates of which the word is probably a misspelling. */
export function nearMatches(word: string, candidates: Iterable<string>): string[] {
  const wanted = word.slice(0, 64).toLowerCase();
  const scored = [...new Set(candidates)].map((candidate) => {
    const known = candidate.toLowerCase();
    const distance = editDistance(wanted, known);
    const contained = wanted.length > 1 && known.includes(wanted);
    // Names often carry a note, as "P9_14 [ehrpwm1a]" does. That is a better match than "P8_14".
    const isFirstWord = known.startsWith(wanted) && /^[^a-z\d]/.test(known.slice(wanted.length));
    return { candidate, distance: isFirstWord ? 0.5 : contained ? Math.min(distance, 1) : distance };
  });
  const limit = scored.reduce((best, { distance }) => Math.min(best, distance), wanted.length > 3 ? 2 : 1);
  return scored
    .filter(({ distance }) => distance <= limit)
    .slice(0, 3)
    .map(({ candidate }) => candidate);
}

/** Returns a "did you mean" ending for an error message, or an empty string if there are no matches. */
export function didYouMean(matches: readonly string[]): string {
  return matches.length > 0 ? `; did you mean ${matches.map(show).join(' or ')}?` : '';
}

// Maps the names that other GPIO libraries use for settings to ours, so that an error can suggest the right one.
const SYNONYMS = new Map([
  ['pull', 'bias'],
  ['resistor', 'bias'],
  ['mode', 'direction'],
  ['debouncetimeout', 'debounceUs'],
  ['debouncems', 'debounceUs'],
  ['debounceperiod', 'debounceUs'],
  ['initial', 'value'],
  ['initialvalue', 'value'],
  ['offset', 'lines'],
  ['offsets', 'lines'],
]);

/** Checks that the value is an object, and that it has no unknown key. */
export function toRecord<Key extends string>(
  value: unknown,
  what: string,
  keys: readonly Key[],
): Partial<Record<Key, unknown>> {
  if (typeof value !== 'object' || value === null || isIterable(value)) {
    throw invalid(`expected an object of ${what}s, not ${show(value)}`);
  }
  for (const key of Object.keys(value)) {
    if (keys.includes(key as Key)) continue;
    const synonym = SYNONYMS.get(key.toLowerCase()) as Key;
    const matches = keys.includes(synonym) ? [synonym] : nearMatches(key, keys);
    throw invalid(
      `unknown ${what} ${show(key)}${didYouMean(matches) || `; the ${what}s are ${keys.join(', ')}`}`,
    );
  }
  return value;
}

export function toSignal(options: unknown = {}): AbortSignal | undefined {
  const { signal } = toRecord(options, 'option', ['signal']);
  if (signal === undefined || signal instanceof AbortSignal) return signal;
  throw invalid(`signal must be an AbortSignal, not ${show(signal)}`);
}
