// Parses JSON that a person has typed, with errors that show where the mistake is.
import { invalid, show } from './arguments.js';
import { lineNumberAt } from './text.js';

function complaintAbout(text: string): string | undefined {
  try {
    return void JSON.parse(text);
  } catch (error) {
    return (error as Error).message;
  }
}

function positionIn(complaint: string): number | undefined {
  const digits = / at position (\d+)(?: \(line[^)]*\))?$/.exec(complaint)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** V8 gives no position for a stray character, so this searches for the shortest prefix of the text that has one. */
function findStrayCharacter(text: string): number {
  let [good, bad] = [0, text.length + 1];
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (complaintAbout(text.slice(0, middle))?.startsWith('Unexpected token')) bad = middle;
    else good = middle;
  }
  return good;
}

/** Parses JSON, and throws an error with the line and column if it is invalid. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const given = positionIn(message);
    const position = given ?? findStrayCharacter(text);
    // Without a position, V8's message quotes a piece of the text, which may hold anything.
    const reason =
      given !== undefined
        ? message.replace(/ (in JSON )?at position.*/s, '')
        : position < text.length
          ? `Unexpected ${show(text[position])}`
          : 'It ends too soon';
    const column =
      (
        text
          .slice(0, position)
          .split(/[\r\n]/)
          .at(-1) as string
      ).length + 1;
    throw invalid(`it is not JSON at line ${lineNumberAt(text, position)}, column ${column}: ${reason}`);
  }
}
