// Answers the completion scripts, from the same tables that parse the command line.
import { basename } from 'node:path';
import { surveyChips } from '../lines/index.js';
import { COMMANDS, takeSimOption } from './command-table.js';
import { findChip } from './finding/chips.js';
import { escapeControls, print } from './output/print.js';
import type { AnyCommand, OptionSpec } from './parsing/command.js';
import { LIBGPIOD_TOOLS } from './process/program.js';

function chipIds(): string[] {
  return surveyChips().chips.flatMap(({ name, label }) => [name, label]);
}

function lineNames(words: readonly string[]): string[] {
  const chipId = words.find((_, i) => words[i - 1] === '-c' || words[i - 1] === '--chip');
  const path = chipId === undefined ? undefined : findChip(chipId);
  return surveyChips().chips.flatMap((chip) =>
    chipId === undefined || chip.path === path ? chip.lineNames : [],
  );
}

function valuesOf(option: OptionSpec<object>, words: readonly string[]): readonly string[] {
  if (option.value === 'lines') return lineNames(words);
  return option.choices ?? (option.value === 'chip' ? chipIds() : []);
}

function operandsOf(spec: AnyCommand, words: readonly string[], word: string): string[] {
  if (spec.operands.includes('chip]')) return surveyChips().chips.map(({ name }) => name);
  if (spec.operands.includes('line=value')) {
    return lineNames(words).flatMap((name) =>
      word.startsWith(`${name}=`) ? [`${name}=active`, `${name}=inactive`] : `${name}=`,
    );
  }
  if (/line|name/.test(spec.operands)) return lineNames(words);
  return /^<(.+\|.+)>$/.exec(spec.operands)?.[1].split('|') ?? [];
}

function candidatesFor(spec: AnyCommand, words: readonly string[], word: string): readonly string[] {
  const takesValue = spec.options.filter(({ value }) => value);
  const previous = takesValue.find(({ long, short }) =>
    [`--${long}`, `-${short}`].includes(words.at(-1) ?? ''),
  );
  if (previous) return valuesOf(previous, words);
  const attached = takesValue.find(({ long }) => word.startsWith(`--${long}=`));
  if (attached) return valuesOf(attached, words).map((value) => `--${attached.long}=${value}`);
  if (word.startsWith('-')) return [...spec.options.map(({ long }) => `--${long}`), '--help', '--version'];
  return operandsOf(spec, words, word);
}

/** `line` runs from the program's name to the word being completed. */
export async function printCompletions(line: string[]): Promise<number> {
  const word = line.at(-1) ?? '';
  const [program = '', ...before] = line.slice(0, -1);
  const tool = basename(program);
  const [name, ...words] = LIBGPIOD_TOOLS.includes(tool)
    ? [tool.slice('gpio'.length), ...before]
    : takeSimOption(before);

  const spec = (await COMMANDS.get(name)?.load())?.command;
  const top = name === undefined ? [...COMMANDS.keys(), '--sim', '--help', '--version'] : [];
  for (const candidate of new Set(spec ? candidatesFor(spec, words, word) : top)) {
    if (candidate.startsWith(word) && escapeControls(candidate) === candidate) print(candidate);
  }
  return 0;
}
