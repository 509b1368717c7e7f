import { oldSyntaxHint } from '../../finding/hints.js';
import { Failure } from '../../output/failure.js';
import { print, printHint, toJson } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import {
  bannerOption,
  DURATION_HELP,
  durationOption,
  OLD_BIAS_OPTION,
  oneOf,
  PERIOD_HELP,
  periodOption,
  requestOptions,
} from '../../parsing/options.js';
import { nowUs, sleep, sleepUntil } from '../../process/sleep.js';
import { printBanner } from '../../reports/describe.js';
import { parseAssignments, type Assignment } from './operands.js';
import { Outputs, type OutputValues } from './outputs.js';
import { preparePulse } from './pulse.js';
import { runToggles } from './toggle.js';

interface Values extends OutputValues {
  banner?: boolean;
  daemonize?: boolean;
  forUs?: bigint;
  holdUs: bigint;
  interactive?: boolean;
  pulseUs?: bigint;
  togglesUs?: bigint[];
}

function checkCombination({ interactive, togglesUs, forUs, pulseUs, holdUs }: Values): void {
  const given = { interactive, toggle: togglesUs, for: forUs, pulse: pulseUs };
  const [first, second, third] = Object.entries(given).flatMap(([name, value]) =>
    value === undefined ? [] : name,
  );
  // Of these four options, only --toggle and --for can be combined.
  const other = first === 'toggle' && second === 'for' ? third : second;
  if (other) throw new Failure(`can't combine ${first} with ${other}`);
  if (pulseUs === 0n) throw new Failure('a pulse must last longer than 0');
  if (pulseUs && holdUs > pulseUs) throw new Failure('a pulse cannot be shorter than the hold period');
}

function readOperands(operands: readonly string[], values: Values): Assignment[] {
  try {
    return parseAssignments(operands);
  } catch (error) {
    if (!(error instanceof Failure) || operands.length === 0) throw error;
    const misplaced =
      operands.some((operand) => operand.startsWith('-')) && 'options go before the first line';
    throw new Failure(error.messages, oldSyntaxHint(operands, values) ?? (misplaced || error.hint));
  }
}

function endsAtOnce({ togglesUs, holdUs, forUs }: Values): boolean {
  return togglesUs?.length === 1 && togglesUs[0] === 0n && holdUs === 0n && !forUs;
}

async function runTimed(outputs: Outputs, { togglesUs, holdUs, forUs }: Values): Promise<void> {
  const endUs = forUs === undefined ? undefined : nowUs() + forUs;
  if (togglesUs) await runToggles(outputs, togglesUs, holdUs, endUs);
  if (outputs.anyChipLeft) await Promise.all([sleep(holdUs), sleepUntil(endUs ?? 0n)]);
}

async function hold(outputs: Outputs, values: Values): Promise<void> {
  const endsByItself = values.togglesUs !== undefined || values.forUs !== undefined;
  if (!endsByItself && !values.interactive) {
    printHint(
      'holding the lines until Ctrl-C; --pulse <duration> switches them back after a while, and -z runs in the background',
    );
  }
  await Promise.race([runTimed(outputs, values), outputs.allChipsRemoved]);
  if (endsByItself) return;
  if (values.interactive) {
    const { interact } = await import('./prompt.js');
    if (await Promise.race([interact(outputs, values), outputs.allChipsRemoved.then(() => true)])) return;
    printHint('there is no more input, so the lines are held as they are until Ctrl-C');
  }
  await outputs.firstChipRemoved;
}

export const command: CommandSpec<Values> = {
  operands: '<line=value>...',
  description:
    'Drive lines, and hold them until the process ends. A value is 1, active, on or true, or 0, inactive, ' +
    'off or false. What a line does once released is up to its driver.',
  defaults: { consumer: 'gpioset', holdUs: 0n },
  options: [
    ...requestOptions,
    bannerOption,
    {
      long: 'drive',
      short: 'd',
      value: 'drive',
      help: 'the output stage',
      ...oneOf('drive', 'drive', ['push-pull', 'open-drain', 'open-source']),
    },
    {
      long: 'hold-period',
      short: 'p',
      value: 'period',
      help: 'keep each value for at least this long',
      apply: (text) => ({ holdUs: periodOption(text) }),
    },
    {
      long: 'toggle',
      short: 't',
      value: 'periods',
      help: 'invert the lines after each period of a comma-separated list, which repeats unless it ends in 0',
      apply: (list) => ({ togglesUs: list.split(',').map(periodOption) }),
    },
    {
      long: 'interactive',
      short: 'i',
      help: 'then take commands from stdin',
      apply: () => ({ interactive: true }),
    },
    {
      long: 'daemonize',
      short: 'z',
      help: 'set the lines, then run in the background',
      apply: () => ({ daemonize: true }),
    },
    {
      long: 'for',
      value: 'duration',
      help: 'exit after this long WITHOUT switching back: a Raspberry Pi goes on driving the lines',
      extra: true,
      apply: (text) => ({ forUs: durationOption(text) }),
    },
    {
      long: 'pulse',
      value: 'duration',
      help: 'after this long, or on a signal, write the opposite values and exit',
      extra: true,
      apply: (text) => ({ pulseUs: durationOption(text) }),
    },
  ],
  notes: `${PERIOD_HELP}\n${DURATION_HELP}`,
  oldOptions: {
    ...OLD_BIAS_OPTION,
    ...Object.fromEntries(
      ['--mode', '-m', '--sec', '--usec', '-u'].map((option) => [
        option,
        'holding until a signal is now the default (wait, signal); use -t0 for exit, and --pulse <duration> for time, which also switches back',
      ]),
    ),
    '--background': 'use --daemonize or -z',
    '-D': 'use --drive or -d',
  },

  async run(operands, values) {
    checkCombination(values);
    const assignments = readOperands(operands, values);

    const daemon = values.daemonize ? await import('./daemon.js') : undefined;
    if (daemon && !daemon.becomeDaemonIfStartedAsOne()) return daemon.startDaemon();

    const outputs = new Outputs(assignments, values);
    const finishPulse = values.pulseUs && preparePulse(outputs, values.pulseUs);
    outputs.request();
    // Watching for removal loads node:net, which would needlessly slow every `-t0` in a script.
    if (!endsAtOnce(values)) outputs.watchForRemoval();
    if (values.banner) printBanner('Setting', outputs.lines, values);
    if (daemon && values.json) print(toJson({ pid: process.pid }));
    daemon?.detach(values.interactive ?? false);
    if (finishPulse) return finishPulse();
    await hold(outputs, values);
    return 0;
  },
};
