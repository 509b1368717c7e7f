// Answers the completion scripts, from the same tables that parse the command line.
import { basename } from 'node:path';
import { listI2cBuses } from '../buses/index.js';
import { surveyChips } from '../lines/index.js';
import { surveyPwm } from '../pwm/index.js';
import { MODELS, pwmGpioChannelsIfPi } from '../rpi/index.js';
import { listSensors } from '../sensors/index.js';
import { COMMANDS, takeSimOption } from './command-table.js';
import { findChip } from './finding/chips.js';
import { escapeControls, print } from './output/print.js';
import type { AnyCommand, OptionSpec } from './parsing/command.js';
import { LIBGPIOD_TOOLS } from './process/program.js';

/** The possible words, or 'files' to have the shell complete file names. */
type Candidates = readonly string[] | 'files';

/** The exit status that tells the completion scripts to complete file names. */
const WANTS_FILES = 2;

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

function valuesOf(option: OptionSpec<object>, words: readonly string[], word: string): Candidates {
  if (option.value === 'file' || (option.value === 'chip' && word.includes('/'))) return 'files';
  if (option.value === 'lines') return lineNames(words);
  return option.choices ?? (option.value === 'chip' ? chipIds() : []);
}

function pwmOperands(words: readonly string[]): string[] {
  const chips = surveyPwm();
  const chosen = chips.find(({ name, device }) => [name, device].includes(words.at(-1) ?? ''));
  if (chosen) return Array.from({ length: chosen.channelCount }, (_, channel) => `${channel}`);
  const inHardware = surveyChips().chips.flatMap(({ label }) =>
    Object.keys(MODELS.get(label)?.pwmChannels ?? {}),
  );
  const gpios = [...new Set([...inHardware.map(Number), ...pwmGpioChannelsIfPi().keys()])];
  return [...chips.flatMap(({ name, device }) => [name, device]), ...gpios.map((gpio) => `GPIO${gpio}`)];
}

function operandsOf(spec: AnyCommand, words: readonly string[], word: string): Candidates {
  if (/^[<[](directory|file)/.test(spec.operands)) return 'files';
  if (spec.operands.includes('<channel>')) return pwmOperands(words);
  if (spec.operands === '[bus]') return listI2cBuses().map(({ bus }) => `${bus}`);
  if (spec.operands === '[sensor]...') return listSensors().map(({ id }) => id);
  if (spec.operands.includes('chip]'))
    return word.includes('/') ? 'files' : surveyChips().chips.map(({ name }) => name);
  if (spec.operands.includes('line=value')) {
    return lineNames(words).flatMap((name) =>
      word.startsWith(`${name}=`) ? [`${name}=active`, `${name}=inactive`] : `${name}=`,
    );
  }
  if (/line|name/.test(spec.operands)) return lineNames(words);
  const choices = /^<(.+\|.+)>/.exec(spec.operands)?.[1].split('|') ?? [];
  if (spec.operands.endsWith('>...')) return choices.filter((each) => !words.includes(each));
  return words.some((each) => choices.includes(each)) ? [] : choices;
}

function candidatesFor(spec: AnyCommand, words: readonly string[], word: string): Candidates {
  const takesValue = spec.options.filter(({ value }) => value);
  const previous = takesValue.find(({ long, short }) =>
    [`--${long}`, `-${short}`].includes(words.at(-1) ?? ''),
  );
  if (previous) return valuesOf(previous, words, word);
  const attached = takesValue.find(({ long }) => word.startsWith(`--${long}=`));
  if (attached) {
    const values = valuesOf(attached, words, word);
    return values === 'files' ? values : values.map((value) => `--${attached.long}=${value}`);
  }
  if (word.startsWith('-')) return [...spec.options.map(({ long }) => `--${long}`), '--help', '--version'];
  return operandsOf(spec, words, word);
}

/** Prints the candidates. `line` has the words from the program's name up to the one being completed. */
export async function printCompletions(line: string[], boards: readonly string[]): Promise<number> {
  const word = line.at(-1) ?? '';
  const [program = '', ...before] = line.slice(0, -1);
  const tool = basename(program);
  const [name, ...words] = LIBGPIOD_TOOLS.includes(tool)
    ? [tool.slice('gpio'.length), ...before]
    : takeSimOption(before);

  const spec = (await COMMANDS.get(name)?.load())?.command;
  const sim = word.startsWith('--sim=') ? boards.map((board) => `--sim=${board}`) : ['--sim'];
  const top = name === undefined ? [...COMMANDS.keys(), ...sim, '--help', '--version'] : [];
  const candidates = spec ? candidatesFor(spec, words, word) : top;
  if (candidates === 'files') return WANTS_FILES;
  for (const candidate of new Set(candidates)) {
    if (candidate.startsWith(word) && escapeControls(candidate) === candidate) print(candidate);
  }
  return 0;
}
