// The commands of `set --interactive`. A command with a mistake in any operand changes no line.
import { Failure } from '../../output/failure.js';
import { print, toJson } from '../../output/print.js';
import type { ScopeValues } from '../../parsing/options.js';
import { parsePeriod } from '../../parsing/period.js';
import { sleep } from '../../process/sleep.js';
import { describeValues, valuesForJson, type Reading } from '../../reports/describe.js';
import { LEVELS, parseAssignments } from './operands.js';
import type { Outputs } from './outputs.js';

type Lines = Pick<Outputs, 'readings' | 'apply' | 'toggle'>;

const COMMAND_NAMES = ['exit', 'get', 'help', 'set', 'sleep', 'toggle'];

const HELP = `COMMANDS:
  get [line]...        print the values last set, of these lines or of all
  set <line=value>...  change these lines
  toggle [line]...     invert these lines, or all
  sleep <period>       wait, such as 100ms or 2s
  help                 print this list
  exit                 release the lines and leave`;

/**
 * Splits the input at spaces. A word that starts with a quote runs to the closing quote, or to the end of the input.
 */
export function splitWords(input: string): string[] {
  return input.trim().match(/"[^"]*(?:"\S*)?|\S+/g) ?? [];
}

function unquote(word: string): string {
  if (!word.startsWith('"')) return word;
  if (word.length < 2 || !word.endsWith('"')) throw new Failure(`invalid line id: '${word}'`);
  return word.slice(1, -1);
}

function select({ readings }: Lines, ids: readonly string[]): readonly Reading[] {
  const found = ids.map((id) => readings.find(({ line }) => line.id === id));
  const unknown = ids.filter((_, position) => !found[position]);
  if (unknown.length > 0) throw new Failure(unknown.map((id) => `unknown line: '${id}'`));
  return ids.length === 0 ? readings : (found as Reading[]);
}

function periodOf(operands: readonly string[]): bigint {
  if (operands.length === 0) throw new Failure('a period must be specified');
  if (operands.length > 1) throw new Failure('only one period can be specified');
  const period = parsePeriod(operands[0]);
  if (period === undefined) throw new Failure(`invalid period: '${operands[0]}'`);
  return period;
}

/** Runs one line of input. It returns false for `exit`, and throws a `Failure` for a mistake. */
export async function execute(input: string, lines: Lines, style: ScopeValues): Promise<boolean> {
  const words = splitWords(input);
  if (words.length === 0) return true;
  const [name, ...operands] = words;
  if (operands.length > lines.readings.length) throw new Failure('too many command parameters provided');
  switch (name) {
    case 'exit':
      return false;
    case 'help':
      print(style.json ? toJson({ help: HELP }) : HELP);
      break;
    case 'get': {
      const readings = select(lines, operands.map(unquote));
      print(style.json ? toJson({ values: valuesForJson(readings) }) : describeValues(readings, style));
      break;
    }
    case 'set': {
      const assignments = parseAssignments(operands);
      const ids = assignments.map(({ id }) => id);
      select(lines, ids).forEach((reading, position) => (reading.value = assignments[position].value));
      lines.apply();
      break;
    }
    case 'toggle':
      lines.toggle(select(lines, operands.map(unquote)));
      break;
    case 'sleep':
      await sleep(periodOf(operands));
      break;
    default:
      throw new Failure([`unknown command: '${name}'`, "Try the 'help' command"]);
  }
  return true;
}

/** Returns the completions and the word being typed, in the form that readline's `completer` takes. */
export function complete(input: string, ids: readonly string[]): [string[], string] {
  const words = splitWords(input);
  const inQuotes = /^"[^"]*$/.test(words.at(-1) ?? '');
  const word = inQuotes || /\S$/.test(input) ? input.slice(input.lastIndexOf(words.pop() ?? '')) : '';
  const spelt = ids.map((id) => (/[\s=]/.test(id) || word.startsWith('"') ? `"${id}"` : id));

  let candidates: string[] = [];
  if (words.length === 0) candidates = COMMAND_NAMES.map((name) => `${name} `);
  else if (words[0] === 'get' || words[0] === 'toggle') candidates = spelt.map((id) => `${id} `);
  else if (words[0] === 'set') {
    candidates = spelt.flatMap((id) =>
      word.startsWith(`${id}=`) ? [...LEVELS.keys()].map((value) => `${id}=${value} `) : `${id}=`,
    );
  }
  return [candidates.filter((candidate) => candidate.startsWith(word)), word];
}
