import { hasCode } from '../../common/error.js';
import { openPwm, POLARITIES, surveyPwm, type PwmRef } from '../../pwm/index.js';
import { pwmChannel, SIMULATE_A_PI } from '../../rpi/index.js';
import { Failure } from '../output/failure.js';
import { print, printHint, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { bannerOption, jsonOption, oneOf, type JsonValue } from '../parsing/options.js';
import { dieBySignal, nextEndingSignal } from '../process/signals.js';

interface Values extends JsonValue {
  banner?: boolean;
  periodNs?: number;
  duty?: string;
  polarity?: 'normal' | 'inversed';
  takeOver?: boolean;
}

const NANOSECONDS = { ns: 1, us: 1e3, ms: 1e6, s: 1e9 };
const TIME_HELP = 'A time needs a unit, which is ns, us, ms or s, as in 1.5ms.';

/** A bare number could be the library's nanoseconds or the other commands' milliseconds, so it is refused. */
function nanoseconds(text: string, what: string): number {
  const match = /^(\d+(?:\.\d+)?)(ns|us|ms|s)$/.exec(text);
  if (!match)
    throw new Failure(`invalid ${what}: ${text}`, `${TIME_HELP} A duty can also be a share, as in 50%.`);
  return Math.round(Number(match[1]) * NANOSECONDS[match[2] as keyof typeof NANOSECONDS]);
}

function dutyOf(text: string, periodNs: number): number {
  return /^\d+(\.\d+)?%$/.test(text)
    ? Math.round((parseFloat(text) / 100) * periodNs)
    : nanoseconds(text, 'duty');
}

function refOf(operands: readonly string[]): PwmRef {
  const gpio = /^GPIO(\d+)$/.exec(operands[0]);
  if (gpio && operands.length === 1) return pwmChannel(Number(gpio[1]));
  if (operands.length === 2 && /^\d+$/.test(operands[1]))
    return { chip: operands[0], channel: Number(operands[1]) };
  throw new Failure('give a chip and a channel, such as "0 1", or on a Raspberry Pi a line, such as GPIO18');
}

function list({ json }: Values): void {
  const chips = surveyPwm();
  if (json) return print(toJson(chips));
  for (const { name, device, channelCount, exported } of chips) {
    print(`${name} [${safe(device)}] (${channelCount} channels)`);
    for (const { channel, enabled, periodNs, dutyNs, polarity } of exported) {
      print(
        `\tchannel ${channel}:\t${enabled ? 'enabled' : 'disabled'} period=${periodNs}ns duty=${dutyNs}ns polarity=${polarity}`,
      );
    }
  }
  if (chips.length === 0)
    printHint(`there are no PWM chips, for which most boards need an overlay${SIMULATE_A_PI}`);
}

async function drive(operands: readonly string[], values: Values): Promise<never> {
  const { periodNs, duty, polarity, takeOver } = values;
  if (periodNs === undefined || duty === undefined)
    throw new Failure('--period and --duty must be specified');
  const ref = refOf(operands);
  // The kernel would leave the output running, so from here on a signal must wait for close().
  const signal = nextEndingSignal();
  const pwm = await openPwm(ref, { periodNs, dutyNs: dutyOf(duty, periodNs), polarity, takeOver }).catch(
    (error: unknown) => {
      throw hasCode(error, 'LINE_BUSY')
        ? new Failure(error.message.replace('takeOver: true', '--take-over'))
        : error;
    },
  );
  process.on('exit', () => pwm.close());
  const banner = `Driving ${operands.join(' channel ')}...`;
  if (values.banner) print(values.json ? toJson({ banner }) : safe(banner));
  printHint('running until Ctrl-C');
  dieBySignal(await signal);
}

export const command: CommandSpec<Values> = {
  operands: '[<chip> <channel> | GPIO<n>]',
  description:
    'List the hardware PWM chips, or run one channel until Ctrl-C. A chip is a number or a device name.',
  defaults: {},
  options: [
    bannerOption,
    jsonOption,
    {
      long: 'period',
      short: 'p',
      value: 'time',
      help: 'the length of a cycle',
      apply: (text) => ({ periodNs: nanoseconds(text, 'period') }),
    },
    {
      long: 'duty',
      short: 'd',
      value: 'time',
      help: 'the active part: a time, or a share such as 25%',
      apply: (duty) => ({ duty }),
    },
    {
      long: 'polarity',
      value: 'polarity',
      help: 'whether active is high or low',
      ...oneOf('polarity', 'polarity', POLARITIES),
    },
    {
      long: 'take-over',
      help: 'use the channel even if it is exported already',
      apply: () => ({ takeOver: true }),
    },
  ],
  notes: TIME_HELP,
  permute: true,

  run(operands, values) {
    if (operands.length > 0 || values.periodNs !== undefined || values.duty !== undefined)
      return drive(operands, values);
    list(values);
    return 0;
  },
};
