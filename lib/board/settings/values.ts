// Readers for the values of a board file. A reader that finds a problem records it, and returns undefined.
import { resolve } from 'node:path';
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { formatPeriodMs, LONGEST_PERIOD_MS, parsePeriodMs, PERIOD_ADVICE } from '../../common/period.js';
import { adviceForKey } from './other-tools.js';
import type { Problems } from './problems.js';
import type { Pair, Text, Tree } from './tree.js';

const MAX_TEXT_LENGTH = 255;
const MAX_TEXTS = 32;

/** Checks and converts one value. `key` names the value in error messages. */
export type Reader<Value> = (tree: Tree, key: string, problems: Problems) => Value | undefined;

export type Fields<Readers> = {
  [Key in keyof Readers]?: Readers[Key] extends Reader<infer Value> ? Value : never;
};

/** Normalizes a word, so that `Active_Low`, `activeLow` and `active-low` compare equal. */
export function folded(word: string): string {
  return word.toLowerCase().replace(/[-_ ]/g, '');
}

export function isEmpty(tree: Tree): boolean {
  return 'text' in tree && tree.text === '';
}

export function describe(tree: Tree): string {
  return 'text' in tree ? (tree.text ? show(tree.text) : 'nothing') : 'items' in tree ? 'a list' : 'settings';
}

/** Makes a reader for a scalar. `parse` returns undefined for invalid text, and `wanted` describes valid text. */
export function scalar<Value>(wanted: string, parse: (text: string) => Value | undefined): Reader<Value> {
  return (tree, key, problems) =>
    ('text' in tree && tree.text ? parse(tree.text) : undefined) ??
    problems.add(tree.at, `${key} must be ${wanted}, not ${describe(tree)}`);
}

export const text = scalar(`one line of text, of up to ${MAX_TEXT_LENGTH} characters`, (given) =>
  given.length <= MAX_TEXT_LENGTH && !/\p{Cc}/u.test(given) ? given : undefined,
);

/** Makes a reader for a file's path. A relative path starts at `folder`. */
export function filePath(folder: string): Reader<string> {
  return scalar("a file's path, with no ~ for a home folder", (given) =>
    /^(~|(true|false|yes|no|on|off)$)|\p{Cc}/iu.test(given) ? undefined : resolve(folder, given),
  );
}

export const boolean = scalar('true or false', (given) =>
  /^(true|yes|on|y|1)$/i.test(given) ? true : /^(false|no|off|n|0)$/i.test(given) ? false : undefined,
);

/** The `& object` lets TypeScript infer a device type's settings: it skips calls that return a plain function type. */
export function choice<const Choice extends string>(...choices: Choice[]): Reader<Choice> & object {
  return scalar(`one of ${choices.join(', ')}`, (given) =>
    choices.find((each) => folded(each) === folded(given)),
  );
}

export function number(min: number, max: number): Reader<number> {
  const inRange = scalar(`a number from ${min} to ${max}`, (given) =>
    /^\d*\.?\d+(e-?\d+)?$/i.test(given) && Number(given) >= min && Number(given) <= max
      ? Number(given)
      : undefined,
  );
  return (tree, key, problems) => {
    if (!('text' in tree) || !/^[1-9]\d{0,2}\.000$/.test(tree.text)) return inRange(tree, key, problems);
    const meanings = `${Number(tree.text)} or ${tree.text.replace('.', '')}`;
    return problems.add(tree.at, `${key} ${tree.text} could mean ${meanings}: write one of those`);
  };
}

/** Reads a period such as `1h30m`, and gives it in milliseconds. */
export function period(minMs: number, maxMs: number): Reader<number> {
  return (tree, key, problems) => {
    const given = 'text' in tree ? tree.text : '';
    const ms = given === '0' ? 0 : parsePeriodMs(given);
    if (ms !== undefined && ms >= minMs && ms <= maxMs) return ms;
    const range = `${key} must be from ${formatPeriodMs(minMs)} to ${formatPeriodMs(maxMs)}, not ${given}`;
    const problem = /^[\d.]+$/.test(given)
      ? `${given} has no unit`
      : `must be a period, not ${describe(tree)}`;
    return problems.add(tree.at, ms === undefined ? `${key} ${problem}: ${PERIOD_ADVICE}` : range);
  };
}

/** Reads a period that a timer can wait for. */
export const timer = period(1, LONGEST_PERIOD_MS);

export function itemsOf(tree: Tree, key: string, problems: Problems): Tree[] | undefined {
  return 'items' in tree ? tree.items : problems.add(tree.at, `${key} must be a list, not ${describe(tree)}`);
}

/** Reads one text, or a list of texts. */
export const texts: Reader<Text[]> = (tree, key, problems) => {
  const items = 'items' in tree ? tree.items : [tree];
  if (items.length === 0) problems.add(tree.at, `${key} is an empty list: fill it, or remove the key`);
  if (items.length > MAX_TEXTS)
    return problems.add(tree.at, `the limit for ${key} is a list of ${MAX_TEXTS}`);
  return items.flatMap((item) => {
    const read =
      'pairs' in item
        ? problems.add(
            item.at,
            `${key} takes text with no colon, as in water=on for a guard, or toggle light for an action`,
          )
        : text(item, key, problems);
    return read === undefined ? [] : { at: item.at, text: read };
  });
};

/** Returns a mapping's pairs, with each key once. `identify` normalizes a key, to detect two spellings of it. */
export function pairsOf(
  tree: Tree,
  what: string,
  problems: Problems,
  example: string,
  identify: (key: string) => string = folded,
): Pair[] | undefined {
  if (!('pairs' in tree)) {
    const advice = `mind the indentation and the space after each colon, as in ${example}`;
    return problems.add(tree.at, `${what} must be keys with values, not ${describe(tree)}: ${advice}`);
  }
  const byKey = new Map<string, Pair>();
  for (const pair of tree.pairs) {
    const first = byKey.get(identify(pair.key.text));
    if (first)
      problems.add(
        pair.key.at,
        `${show(pair.key.text)} is given twice, first on line ${problems.lineOf(first.key.at)}`,
      );
    else byKey.set(identify(pair.key.text), pair);
  }
  for (const pair of tree.merged.flatMap(
    (source) => pairsOf(source, 'what is merged', problems, '<<: *relay', identify) ?? [],
  ))
    if (!byKey.has(identify(pair.key.text))) byKey.set(identify(pair.key.text), pair);
  return [...byKey.values()];
}

function unknownKey({ key: { at, text: key }, value }: Pair, what: string, known: readonly string[]): string {
  if (key.startsWith('//')) return 'a comment starts with #, not with //';
  const start = `${what} has no key ${show(key)}`;
  if (/\w:\S/.test(key)) return `${start}: put a space after the colon`;
  const ours = adviceForKey(folded(key), known);
  if (ours) return `${start}: ${ours}`;
  // Between { and }, a comma starts a new key. A key with no value of its own was probably split off by a stray comma.
  if (value.at === at && nearMatches(key, known).length === 0)
    return /^\d/.test(key)
      ? `${start}: a comma ends a value here, so write decimals with a point, as in 21.5`
      : `${start}: a comma ends a value here, so put a list between [ and ], and text in quotes`;
  // "min_on" and "max_off" are spelt almost like "max_on", and following that hint would do the opposite.
  const isOpposite = /^min|off$/i.test(key);
  const matches = nearMatches(key, known).filter((match) => !(isOpposite && match === 'max_on'));
  return `${start}${didYouMean(matches) || `; its keys are ${known.join(', ')}`}`;
}

export function fieldsOf<Readers extends Record<string, Reader<unknown>>>(
  pairs: readonly Pair[],
  what: string,
  readers: Readers,
  problems: Problems,
): Fields<Readers> {
  const known = Object.keys(readers);
  const fields: Record<string, unknown> = {};
  for (const pair of pairs) {
    const { key, value } = pair;
    const name = known.find((each) => folded(each) === folded(key.text));
    if (name) fields[name] = readers[name](value, name, problems);
    else problems.add(key.at, unknownKey(pair, what, known));
  }
  return fields as Fields<Readers>;
}

export function pairNamed(pairs: readonly Pair[], name: string): Pair | undefined {
  return pairs.find(({ key }) => folded(key.text) === folded(name));
}
