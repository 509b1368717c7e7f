import { hasCode } from '../../common/error.js';
import { openPwm, POLARITIES, surveyPwm, type PwmRef } from '../../pwm/index.js';
import { pwmChannel, pwmGpioChannelsIfPi, SIMULATE_A_PI } from '../../rpi/index.js';
import { Failure } from '../output/failure.js';
import { print, printHint, printHintLater, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { bannerOption, durationOption, jsonOption, oneOf, type JsonValue } from '../parsing/options.js';
import { dieBySignal, nextEndingSignal, refuseToSuspend } from '../process/signals.js';
import { sleep } from '../process/sleep.js';

interface Values extends JsonValue {
  banner?: boolean;
  periodNs?: number;
  hertz?: number;
  forUs?: bigint;
  duty?: string;
  polarity?: 'normal' | 'inversed';
  takeOver?: boolean;
}

const NANOSECONDS = { ns: 1, us: 1e3, ms: 1e6, s: 1e9 };
const TIME_HELP = 'A time needs a unit, which is ns, us, ms or s, as in 1.5ms.';

/**
 * Parses a time. It needs a unit, since a bare number is nanoseconds in the library but milliseconds in other commands.
 */
function nanoseconds(text: string, what: string): number {
  const match = /^(\d+(?:\.\d+)?)(ns|us|ms|s)$/.exec(text);
  if (!match)
    throw new Failure(`invalid ${what}: ${text}`, `${TIME_HELP} A duty can also be a share, as in 50%.`);
  return Math.round(Number(match[1]) * NANOSECONDS[match[2] as keyof typeof NANOSECONDS]);
}

function hertzOf(text: string): number {
  const match = /^(\d+(?:\.\d+)?)([kKM]?)(?:[hH]z)?$/.exec(text);
  const hertz = match ? Number(match[1]) * (match[2] === 'M' ? 1e6 : match[2] ? 1e3 : 1) : 0;
  if (hertz > 0 && hertz <= 1e9) return hertz;
  throw new Failure(`invalid frequency: ${text}`, 'write a number above 0, as in 50Hz, 1.5kHz or 2MHz');
}

function runningTimeOf(text: string): bigint {
  if (!/\d[a-z]/.test(text))
    throw new Failure(`invalid duration: ${text}`, 'write a number and a unit, as in 0.5s or 1h');
  return durationOption(text);
}

function periodOf({ periodNs, hertz }: Values): number | undefined {
  if (hertz === undefined) return periodNs;
  if (periodNs !== undefined) throw new Failure("can't combine period with frequency");
  return Math.round(1e9 / hertz);
}

function dutyOf(text: string, periodNs: number): number {
  if (!/^\d+(\.\d+)?%$/.test(text)) return nanoseconds(text, 'duty');
  const percent = parseFloat(text);
  if (percent > 100) throw new Failure(`maximum duty is 100%, got ${text}`);
  return Math.round((percent / 100) * periodNs);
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
  // Show the pin of a pwm-gpio chip. Its device name has the pin in hexadecimal: pwm_gpio@17 is GPIO23, not GPIO17.
  const pins = new Map(Array.from(pwmGpioChannelsIfPi(), ([gpio, { chip }]) => [chip, gpio]));
  for (const { name, device, channelCount, exported } of chips) {
    print(
      `${name} [${safe(device)}] (${pins.has(device) ? `on GPIO${pins.get(device)}` : `${channelCount} channels`})`,
    );
    for (const { channel, enabled, periodNs, dutyNs, polarity } of exported) {
      print(
        `\tchannel ${channel}:\t${enabled ? 'enabled' : 'disabled'} period=${periodNs}ns duty=${dutyNs}ns polarity=${polarity}`,
      );
    }
  }
  if (chips.length === 0)
    printHint(`there are no PWM chips, for which most boards need an overlay${SIMULATE_A_PI}`);
}

async function drive(operands: readonly string[], values: Values): Promise<number> {
  const { duty, polarity, takeOver, forUs } = values;
  const periodNs = periodOf(values);
  if (periodNs === undefined) throw new Failure('--period or --frequency must be specified');
  if (duty === undefined) throw new Failure('--duty must be specified');
  const ref = refOf(operands);
  // The kernel keeps a channel running after the process dies, so catch signals from here on, and close it first.
  const signal = nextEndingSignal();
  if (forUs !== undefined)
    refuseToSuspend(() => printHintLater('suspending would leave the channel running; Ctrl-C stops it now'));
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
  if (forUs === undefined) printHint('running until Ctrl-C; --for <duration> stops after a while');
  const ending = await Promise.race([signal, ...(forUs === undefined ? [] : [sleep(forUs)])]);
  pwm.close();
  return ending ? dieBySignal(ending) : 0;
}

export const command: CommandSpec<Values> = {
  operands: '[<chip> <channel> | GPIO<n>]',
  description:
    'List the PWM chips, or run one channel until Ctrl-C or for a while. A chip is a number or a device name.',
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
      long: 'frequency',
      short: 'f',
      value: 'frequency',
      help: 'in place of --period: cycles a second, such as 50Hz or 25kHz',
      apply: (text) => ({ hertz: hertzOf(text) }),
    },
    {
      long: 'for',
      value: 'duration',
      help: 'stop the channel and exit after this long, such as 0.5s, 5m or 1h',
      apply: (text) => ({ forUs: runningTimeOf(text) }),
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
    const { periodNs, hertz, duty, forUs } = values;
    if ([operands.at(0), periodNs, hertz, duty, forUs].some((given) => given !== undefined))
      return drive(operands, values);
    list(values);
    return 0;
  },
};
