// Parses the part of a Value Change Dump (IEEE 1364) before $enddefinitions.
import { show } from '../../common/arguments.js';
import type { Words } from './words.js';

/** The limit on signals and scopes together. It keeps a header's memory near the size of its file. */
const MAX_DECLARATIONS = 250_000;
const MAX_NAME_LENGTH = 4096;

const FEMTOSECONDS = new Map(
  Object.entries({ s: 1e15, ms: 1e12, us: 1e9, µs: 1e9, μs: 1e9, ns: 1e6, ps: 1e3, fs: 1 }),
);

interface Scope {
  name: string;
  parent: Scope | undefined;
}

export interface Signal {
  name: string;
  scope: Scope | undefined;
  /** The identifier that stands for the signal in changes. Two names for one wire share a code. */
  code: string;
  /** False for a vector, a number or a string. */
  isBit: boolean;
  /** The position of the signal's declaration in the text. */
  position: number;
}

export interface Header {
  signals: Signal[];
  /** The length of a time step, in femtoseconds. */
  stepFs: bigint;
  /** The program that wrote the file. */
  writer: string;
}

function readTimescale(words: Words): bigint {
  const { start } = words;
  const text = words.untilEnd();
  const [, number, unit = ''] = /^(\d{1,15}(?:\.\d{1,15})?)\s*(\S\S?)$/.exec(text) ?? [];
  const stepFs = Math.round(Number(number) * (FEMTOSECONDS.get(unit.toLowerCase()) ?? NaN));
  if (stepFs >= 1) return BigInt(stepFs);
  throw words.fault(`a timescale is a number and s, ms, us, ns, ps or fs, not ${show(text)}`, start);
}

function readName(words: Words, position: number): string {
  const name = words.untilEnd();
  if (/\s\$(var|scope|upscope|enddefinitions)(\s|$)/.test(name))
    throw words.fault('this declaration has no $end', position);
  if (name.length > MAX_NAME_LENGTH)
    throw words.fault(`a name has at most ${MAX_NAME_LENGTH} characters`, position);
  return name;
}

/**
 * Converts a name to the form that people type: `data [3]` (a bit) to `data[3]`, and `data [7:0]` (a vector) to `data`.
 */
function asTyped(name: string, width: string): string {
  return name.replace(width === '1' ? / \[0:0\]$/ : / ?\[\d+:\d+\]$/, '').replace(/ (\[\d+\])$/, '$1');
}

function readSignal(words: Words, scope: Scope | undefined): Signal {
  const position = words.start;
  const [type, width, code] = [words.next(), words.next(), words.next()];
  const name = /^\d+$/.test(width) && code !== '$end' ? asTyped(readName(words, position), width) : '';
  if (name === '') throw words.fault('a $var needs a type, a width, a code and a name', position);
  // V8 hashes very long strings by their length alone, which would make a set of them slow.
  if (code.length > MAX_NAME_LENGTH)
    throw words.fault(`a code has at most ${MAX_NAME_LENGTH} characters`, position);
  return { name, scope, code, isBit: width === '1' && !/^(real|string)/.test(type), position };
}

function notADeclaration(word: string, isFirst: boolean): string {
  if (word === '') return isFirst ? 'it is empty' : 'the file ends before $enddefinitions';
  if (isFirst && /\.vcd$/i.test(word)) return "this is a file's name: pass its contents, from readFileSync";
  return isFirst
    ? `it starts with ${show(word.slice(0, 40))}, so it is not a Value Change Dump`
    : `expected a declaration or $enddefinitions, not ${show(word)}`;
}

export function readHeader(words: Words): Header {
  const signals: Signal[] = [];
  let [writer, declarations, isFirst] = ['', 0, true];
  let stepFs: bigint | undefined;
  let scope: Scope | undefined;

  for (let word = words.next(); word !== '$enddefinitions'; word = words.next()) {
    // sigrok-cli can print the sample rate before the dump.
    if (isFirst && word === 'META') {
      words.skipLine();
      continue;
    }
    if (!word.startsWith('$') || word === '$end') throw words.fault(notADeclaration(word, isFirst));
    isFirst = false;
    if ((word === '$var' || word === '$scope') && ++declarations > MAX_DECLARATIONS)
      throw words.fault(`the limit is ${MAX_DECLARATIONS} signals and scopes`);

    if (word === '$var') signals.push(readSignal(words, scope));
    else if (word === '$scope')
      scope = { name: readName(words, words.start).replace(/^\S+\s*/, ''), parent: scope };
    else if (word === '$timescale') stepFs = readTimescale(words);
    else if (word === '$version') writer = words.untilEnd();
    else words.untilEnd();
    if (word === '$upscope') scope = scope?.parent;
  }
  if (stepFs === undefined) throw words.fault('the header has no $timescale, so its times have no unit');
  return { signals, stepFs, writer };
}
