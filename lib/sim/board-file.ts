// A custom board, from the JSON file that GPIOLINE_SIM names.
import { closeSync, openSync, readSync } from 'node:fs';
import { invalid, show } from '../common/arguments.js';
import { lineNumberAt, toText } from '../common/text.js';
import { errnoOf } from '../system/errno.js';
import { toCustomBoard, type Board } from './boards.js';

/** Room for the largest board, indented and in UTF-16. */
const MAX_MIB = 8;
const MAX_BYTES = MAX_MIB * 2 ** 20;

const CAUSES = new Map([
  ['ENOENT', 'there is no such file'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'this user may not read it'],
]);

/** It stops at the limit, since a pipe or a device has no size to check first. */
function readBounded(path: string): Buffer {
  const memory = Buffer.allocUnsafe(MAX_BYTES + 1);
  const fd = openSync(path, 'r');
  try {
    for (let size = 0; size <= MAX_BYTES;) {
      const count = readSync(fd, memory, size, memory.length - size, null);
      if (count === 0) return memory.subarray(0, size);
      size += count;
    }
  } finally {
    closeSync(fd);
  }
  throw invalid(`it is larger than the limit of ${MAX_MIB} MiB`);
}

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
    return toCustomBoard(parseJson(toText(readBounded(path))));
  } catch (error) {
    const errno = errnoOf(error);
    const cause = (errno && CAUSES.get(errno)) ?? errno ?? (error as Error).message;
    throw invalid(`cannot simulate the board in ${show(path)}: ${cause}`);
  }
}
