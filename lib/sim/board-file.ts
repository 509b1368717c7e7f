// Reads a custom board from the JSON file that GPIOLINE_SIM names.
import { invalid, show } from '../common/arguments.js';
import { parseJson } from '../common/json.js';
import { lineNumberAt, toText } from '../common/text.js';
import { causeOf, readBounded } from '../system/files.js';
import type { Board } from './boards.js';
import { toCustomBoard } from './custom-board.js';

/** The limit on the file's size. It is enough for the largest board, even indented and in UTF-16. */
const MAX_KIB = 8 * 1024;

function readText(path: string): string {
  const text = toText(readBounded(path, MAX_KIB));
  const undecoded = text.indexOf('\ufffd');
  if (undecoded === -1) return text;
  throw invalid(`line ${lineNumberAt(text, undecoded)} is not UTF-8: save the file as UTF-8`);
}

export function readBoardFile(path: string): Board {
  try {
    return toCustomBoard(parseJson(readText(path)));
  } catch (error) {
    throw invalid(`cannot simulate the board in ${show(path)}: ${causeOf(error)}`);
  }
}
