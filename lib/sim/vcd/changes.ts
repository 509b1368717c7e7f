// Parses the part of a Value Change Dump after its header.
import { show } from '../../common/arguments.js';
import type { Words } from './words.js';

/** `'floating'` is a wire that nothing drives. */
type Value = 0 | 1 | 'floating' | 'unknown';

/** Verilog's four values, and those that VHDL simulators add. */
const VALUES = new Map<string, Value>([
  ...[...'0lL'].map((digit) => [digit, 0] as const),
  ...[...'1hH'].map((digit) => [digit, 1] as const),
  ...[...'zZ'].map((digit) => [digit, 'floating'] as const),
  ...[...'xXuUwW-'].map((digit) => [digit, 'unknown'] as const),
]);

/** Keywords that only group changes, and so are skipped. */
const MARKS = new Set(['$dumpvars', '$dumpall', '$dumpon', '$dumpoff', '$end']);

const EXACT_DIGITS = 15;

/** Steps through the changes. It keeps only the present one, so a file of any length takes no more memory. */
export class Changes {
  /** The last time read, in the file's steps. It is a bigint only if a number might not be exact. */
  time: number | bigint = 0;
  code = '';
  value: Value = 'unknown';
  readonly #words: Words;
  readonly #codes: ReadonlySet<string>;

  constructor(words: Words, codes: ReadonlySet<string>) {
    this.#words = words;
    this.#codes = codes;
  }

  /** Moves to the next change, or returns false at the end of the file. */
  next(): boolean {
    for (let word = this.#words.next(); word !== ''; word = this.#words.next()) {
      if (word.startsWith('#')) this.#readTime(word);
      else if (word.startsWith('$')) this.#readKeyword(word);
      else {
        this.#readChange(word);
        return true;
      }
    }
    return false;
  }

  #readTime(word: string): void {
    if (!/^#\d{1,30}$/.test(word))
      throw this.#words.fault(`a time is # and a whole number, not ${show(word)}`);
    const time = word.length > EXACT_DIGITS ? BigInt(word.slice(1)) : Number(word.slice(1));
    if (time < this.time) throw this.#words.fault(`time goes back, from ${this.time} to ${time}`);
    this.time = time;
  }

  #readKeyword(word: string): void {
    if (word === '$comment') this.#words.untilEnd();
    else if (!MARKS.has(word)) throw this.#words.fault(`${show(word)} does not belong after $enddefinitions`);
  }

  #readChange(word: string): void {
    const words = this.#words;
    const { start } = words;
    const value = VALUES.get(word[0]) ?? this.#wideValue(word);
    if (value === undefined) throw words.fault(`expected a time or a change, not ${show(word)}`);
    const code = VALUES.has(word[0]) && word.length > 1 ? word.slice(1) : words.next();
    if (code === '') throw words.fault('this change names no signal, so the file may be cut short', start);
    if (!this.#codes.has(code))
      throw words.fault(`no signal was declared with the code ${show(code)}`, start);
    this.code = code;
    this.value = value;
  }

  /** Some simulators write even one bit as a vector, so a vector's value is its last bit. */
  #wideValue(word: string): Value | undefined {
    if (/^b[01xzuwlh-]+$/i.test(word)) return VALUES.get(word[word.length - 1]);
    return /^(r[-+.\din]|s)/i.test(word) ? 'unknown' : undefined;
  }
}
