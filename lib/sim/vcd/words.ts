import { invalid } from '../../common/arguments.js';
import type { GpioError } from '../../common/error.js';
import { lineNumberAt } from '../../common/text.js';

/** Whether a character separates words. Control characters do, and so does the no-break space that pasting leaves. */
function isSpace(code: number): boolean {
  return code <= 0x20 || code === 0xa0;
}

/** Reads the whitespace-separated words of a Value Change Dump one by one, and keeps none. */
export class Words {
  /** Where the last word starts. */
  start: number;
  /** Where the last word ends. */
  end: number;
  readonly #text: string;

  constructor(text: string, position = 0) {
    this.#text = text;
    this.start = this.end = position;
  }

  /** Returns the next word, or an empty string at the end of the text. */
  next(): string {
    const text = this.#text;
    let index = this.end;
    while (index < text.length && isSpace(text.charCodeAt(index))) index++;
    if (index === text.length) return '';
    this.start = index;
    while (index < text.length && !isSpace(text.charCodeAt(index))) index++;
    this.end = index;
    return text.slice(this.start, index);
  }

  /** Returns the text from here to the next `$end`, and moves past that word. */
  untilEnd(): string {
    const { start, end } = this;
    for (let word = this.next(); word !== '$end'; word = this.next())
      if (word === '') throw this.fault('this section has no $end, so the file may be cut short', start);
    return this.#text.slice(end, this.start).trim();
  }

  skipLine(): void {
    while (this.end < this.#text.length && !'\r\n'.includes(this.#text[this.end])) this.end++;
  }

  fault(problem: string, position = this.start): GpioError {
    return invalid(`line ${lineNumberAt(this.#text, position)} of the recording: ${problem}`);
  }
}
