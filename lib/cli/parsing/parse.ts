// Runs commander with the habits of getopt_long: unique prefixes, its messages, and no options after an operand.
import { basename } from 'node:path';
import { Command, CommanderError, Option } from 'commander';
import { Failure } from '../output/failure.js';
import { print, write } from '../output/print.js';
import { isLibgpiodTool, packageVersion, programName } from '../process/program.js';
import type { AnyCommand, OptionSpec } from './command.js';

type Row = OptionSpec<object>;

function printHelp(spec: AnyCommand, parser: Command): never {
  parser.name(programName()).usage(`[OPTIONS] ${spec.operands}`).description(spec.description);
  write(parser.helpInformation() + (spec.notes ? `\n${spec.notes}\n` : ''));
  process.exit(0);
}

export function printVersion(): never {
  // Scripts take the first number for libgpiod's version, and choose their syntax by it.
  print(`${basename(programName())} v${isLibgpiodTool ? '2.3' : packageVersion()} (libgpiod v2.3)`);
  print(
    `Part of gpioline ${packageVersion()}, under the MIT licence. It follows libgpiod's tools and has none of their code.`,
  );
  process.exit(0);
}

function syntaxError(spec: AnyCommand, message: string, option: string): Failure {
  const hint = option === '--sim' ? 'put --sim before the command, or set GPIOLINE_SIM=demo' : undefined;
  const modern = spec.oldOptions?.[option];
  const messages = [message, `try ${programName()} --help`];
  return new Failure(messages, modern ? `${option} is libgpiod 1.x syntax: ${modern}` : hint);
}

function invalidShortOption(spec: AnyCommand, letter: string): Failure {
  return syntaxError(spec, `invalid option -- '${letter}'`, `-${letter}`);
}

/** Spells out a word that commander did not know, or says what is wrong with it. */
function expand(spec: AnyCommand, rows: readonly Row[], word: string): string {
  if (!word.startsWith('--')) throw invalidShortOption(spec, [...word][1]);
  const [typed] = word.split('=');
  const fitting = rows.filter(({ long }) => `--${long}`.startsWith(typed));
  const exact = fitting.filter(({ long }) => `--${long}` === typed);
  const original = fitting.filter(({ extra }) => !extra);
  const matches = [exact, original].find(({ length }) => length > 0) ?? fitting;

  if (matches.length === 0) throw syntaxError(spec, `unrecognized option '${word}'`, typed);
  if (matches.length > 1) {
    const names = matches.map(({ long }) => `'--${long}'`).join(' ');
    throw syntaxError(spec, `option '${word}' is ambiguous; possibilities: ${names}`, typed);
  }
  const [{ long, value }] = matches;
  if (!value && typed !== word)
    throw syntaxError(spec, `option '--${long}' doesn't allow an argument`, typed);
  return `--${long}${word.slice(typed.length)}`;
}

function readOptions(spec: AnyCommand, rows: readonly Row[], parser: Command, words: string[]): string[] {
  const operands: string[] = [];
  for (;;) {
    let parsed;
    try {
      parsed = parser.parseOptions(words);
    } catch (error) {
      if (!(error instanceof CommanderError)) throw error;
      const last = words[words.length - 1];
      const message = last.startsWith('--')
        ? `option '${last}' requires an argument`
        : `option requires an argument -- '${last.at(-1)}'`;
      throw syntaxError(spec, message, last);
    }
    operands.push(...parsed.operands);
    if (parsed.unknown.length === 0) return operands;
    words = [expand(spec, rows, parsed.unknown[0]), ...parsed.unknown.slice(1)];
  }
}

export function parseArguments(spec: AnyCommand, words: string[]): { operands: string[]; values: object } {
  const parser = new Command()
    .helpOption(false)
    .passThroughOptions(!spec.permute)
    .exitOverride()
    .configureOutput({ outputError: () => undefined, getOutHelpWidth: () => 100 });
  const rows: Row[] = [
    ...spec.options,
    { long: 'help', short: 'h', help: 'show this help', apply: () => printHelp(spec, parser) },
    { long: 'version', short: 'v', help: 'show the version', apply: printVersion },
  ].sort((a, b) => (a.long < b.long ? -1 : 1));

  const values = { ...spec.defaults };
  const optionValues = new Set<string>();
  for (const row of rows) {
    const flags = `${row.short ? `-${row.short}, ` : ''}--${row.long}${row.value ? ` <${row.value}>` : ''}`;
    parser.addOption(new Option(flags, row.help + (row.choices ? `: ${row.choices.join(', ')}` : '')));
    parser.on(`option:${row.long}`, (value: string = '') => {
      optionValues.add(value);
      Object.assign(values, row.apply(value, values));
    });
  }
  // commander takes "-5" for an operand unless some option is a digit.
  if (!spec.takesNegativeNumbers)
    parser.addOption(new Option('-0').hideHelp()).on('option:0', () => {
      throw invalidShortOption(spec, '0');
    });

  const operands = readOptions(spec, rows, parser, words);

  // commander reads the second dash of "-l-" as the start of "--".
  const letters = rows.map(({ short, value }) => (value ? '' : (short ?? ''))).join('');
  const dashInBundle = new RegExp(`^-[${letters}]+-`);
  if (
    words
      .slice(0, words.length - operands.length)
      .some((word) => dashInBundle.test(word) && !optionValues.has(word))
  ) {
    throw invalidShortOption(spec, '-');
  }
  return { operands, values };
}
