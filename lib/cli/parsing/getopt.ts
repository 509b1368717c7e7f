// Reads a command line as glibc's getopt_long does, with its abbreviations and its messages, since libgpiod's tools use it.
import { Failure } from '../output/failure.js';
import { programName } from '../process/program.js';
import type { AnyCommand, OptionSpec } from './command.js';

type Row = OptionSpec<object>;

const NEGATIVE_NUMBER = /^-(\d+|\d*\.\d+)(e[+-]?\d+)?$/;

function syntaxError(spec: AnyCommand, message: string, option: string): Failure {
  const hint = option === '--sim' ? 'put --sim before the command, or set GPIOLINE_SIM=demo' : undefined;
  const modern = spec.oldOptions?.[option];
  const messages = [message, `try ${programName()} --help`];
  return new Failure(messages, modern ? `${option} is libgpiod 1.x syntax: ${modern}` : hint);
}

/** Finds the option that `typed` names or abbreviates. `word` is the whole argument, with any `=value`, for errors. */
function findLongOption(spec: AnyCommand, typed: string, word: string): Row {
  const fitting = spec.options.filter(({ long }) => `--${long}`.startsWith(typed));
  const exact = fitting.filter(({ long }) => `--${long}` === typed);
  const original = fitting.filter(({ extra }) => !extra);
  const matches = [exact, original].find(({ length }) => length > 0) ?? fitting;
  if (matches.length === 1) return matches[0];
  if (matches.length === 0) throw syntaxError(spec, `unrecognized option '${word}'`, typed);
  const names = matches.map(({ long }) => `--${long}`).sort();
  throw syntaxError(spec, `option '${word}' is ambiguous; possibilities: '${names.join("' '")}'`, typed);
}

/** Reads `--name`, `--name=value` or `--name value`. In the last form, the value is removed from `rest`. */
function readLongOption(spec: AnyCommand, word: string, rest: string[], values: object): void {
  const [typed] = word.split('=');
  const row = findLongOption(spec, typed, word);
  const name = `--${row.long}`;
  const attached = typed === word ? undefined : word.slice(typed.length + 1);
  if (!row.value && attached !== undefined)
    throw syntaxError(spec, `option '${name}' doesn't allow an argument`, typed);
  const value = row.value ? (attached ?? rest.shift()) : '';
  if (value === undefined) throw syntaxError(spec, `option '${name}' requires an argument`, name);
  Object.assign(values, row.apply(value, values));
}

/** Reads a group of short options, such as `-lc0`. A value in the next argument is removed from `rest`. */
function readShortOptions(spec: AnyCommand, word: string, rest: string[], values: object): void {
  const letters = [...word.slice(1)];
  while (letters.length > 0) {
    const letter = letters.shift();
    const row = spec.options.find(({ short }) => short === letter);
    if (!row) throw syntaxError(spec, `invalid option -- '${letter}'`, `-${letter}`);
    const value = row.value ? letters.splice(0).join('') || rest.shift() : '';
    if (value === undefined) throw syntaxError(spec, `option requires an argument -- '${letter}'`, word);
    Object.assign(values, row.apply(value, values));
  }
}

function isOperand(spec: AnyCommand, word: string): boolean {
  return word === '-' || !word.startsWith('-') || (!!spec.takesNegativeNumbers && NEGATIVE_NUMBER.test(word));
}

/** Parses the arguments. Options are applied from left to right, so the first bad one is the one reported. */
export function getopt(spec: AnyCommand, words: readonly string[]): { operands: string[]; values: object } {
  const values = { ...spec.defaults };
  const operands: string[] = [];
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined && word !== '--'; word = rest.shift()) {
    if (isOperand(spec, word)) {
      operands.push(word);
      if (!spec.permute) break;
    } else if (word.startsWith('--')) {
      readLongOption(spec, word, rest, values);
    } else {
      readShortOptions(spec, word, rest, values);
    }
  }
  return { operands: [...operands, ...rest], values };
}
