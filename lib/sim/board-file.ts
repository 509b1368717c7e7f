// A custom board, from the JSON file that GPIOLINE_SIM names.
import { invalid, show } from '../common/arguments.js';
import { lineNumberAt, toText } from '../common/text.js';
import { causeOf, readBounded } from '../system/files.js';
import { toCustomBoard, type Board } from './boards.js';

/** Room for the largest board, indented and in UTF-16. */
const MAX_KIB = 8 * 1024;

function parseJson(text: string): unknown {
  const undecoded = text.indexOf('\ufffd');
  if (undecoded !== -1)
    throw invalid(`line ${lineNumberAt(text, undecoded)} is not UTF-8: save the file as UTF-8`);
  try {
    return JSON.parse(text);
  } catch (error) {
    // V8 gives either a position, or a piece of the text, which may hold anything.
    const [, reason, position] =
      /^(.*?)(?: (?:in JSON )?at position (\d+).*)?$/s.exec((error as Error).message) ?? [];
    const place = position ? ` at line ${lineNumberAt(text, Number(position))}` : '';
    throw invalid(
      `it is not JSON${place}: ${position ? reason : show(reason).slice(1, -1).replaceAll('\\"', '"')}`,
    );
  }
}

export function readBoardFile(path: string): Board {
  try {
    return toCustomBoard(parseJson(toText(readBounded(path, MAX_KIB))));
  } catch (error) {
    throw invalid(`cannot simulate the board in ${show(path)}: ${causeOf(error)}`);
  }
}
