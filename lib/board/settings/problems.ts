import { BoardError } from '../../api/errors.js';
import { lineNumberAt, withoutPasswords } from '../../common/text.js';

/** A file with more problems than this is probably no board file, and reading on would only take time. */
const MAX_PROBLEMS = 100;

/** An error with a message for each thing that is wrong with a board file. */
export function boardFileError(messages: readonly string[]): BoardError {
  return new BoardError('invalid_board_file', messages.join('\n'), { messages });
}

/** Collects the mistakes in a file, so that they are all reported at once. */
export class Problems {
  readonly #path: string;
  readonly #text: string;
  readonly #found: { at: number; message: string }[] = [];

  constructor(path: string, text: string) {
    this.#path = path;
    this.#text = text;
  }

  /** Records a problem at the character offset `at`. It returns undefined, so that a reader can return its result. */
  add(at: number, message: string): undefined {
    if (this.#found.push({ at, message }) > MAX_PROBLEMS) throw this.#error();
  }

  /** Records a problem that prevents further reading, and throws. */
  stop(at: number, message: string): never {
    this.add(at, message);
    throw this.#error();
  }

  requireNone(): void {
    if (this.#found.length > 0) throw this.#error();
  }

  lineOf(at: number): number {
    return lineNumberAt(this.#text, at);
  }

  #placed(at: number, message: string): string {
    const column = at === 0 ? 1 : at - this.#text.lastIndexOf('\n', at - 1);
    return `${this.#path}:${this.lineOf(at)}:${column}: ${withoutPasswords(message)}`;
  }

  #error(): BoardError {
    const listed = this.#found.toSorted((a, b) => a.at - b.at).slice(0, MAX_PROBLEMS);
    // A mistake in an anchor is found once for each alias of it, so repeats are dropped.
    const messages = new Set(listed.map(({ at, message }) => this.#placed(at, message)));
    if (this.#found.length > MAX_PROBLEMS) messages.add(`${this.#path}: the rest was not checked`);
    return boardFileError([...messages]);
  }
}
