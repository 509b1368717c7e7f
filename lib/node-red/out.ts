// The `gpioline out` node, which drives a line or a PWM channel.
import { invalid, show } from '../common/arguments.js';
import { LineUser } from './lines/line-user.js';
import type { LineRegistry } from './lines/registry.js';
import type { OutputSettings } from './lines/shared-line.js';
import type { NewNode } from './parts/new-node.js';
import { valueOf } from './parts/payloads.js';
import type { Done, Saved } from './parts/red.js';
import { toFlowError } from './parts/status.js';
import { checkbox, choice, optionalNumber, optionalPeriodMs } from './saved/fields.js';

/** The same default as in Node-RED's Pi nodes. */
const DEFAULT_HERTZ = 100;

function settingsOf({ out, activeLow, freq, set, level, maxOn }: Saved): OutputSettings {
  const isPwm = choice(out, 'Type', ['out', 'pwm']) === 'pwm';
  const hasFirstLevel = !isPwm && checkbox(set, 'At the start');
  return {
    use: isPwm ? 'pwm' : 'output',
    activeLow: checkbox(activeLow, 'Active low'),
    hertz: isPwm
      ? (optionalNumber(freq || undefined, 'Frequency', 1, 10_000_000) ?? DEFAULT_HERTZ)
      : undefined,
    firstLevel: hasFirstLevel ? (Number(choice(level, 'At the start', ['0', '1'])) as 0 | 1) : undefined,
    maxOnMs: optionalPeriodMs(maxOn, 'Longest on', 1),
  };
}

function toLevel(payload: unknown): number {
  const value = valueOf(payload);
  if (value === 1 || value === true) return 1;
  if (value === 0 || value === false) return 0;
  throw invalid(`the payload must be 0, 1, false, true, "off" or "on", not ${show(payload)}`);
}

/** Reads a PWM payload. `true` is refused, since the Pi nodes take it as 1% and most people would mean 100%. */
function toPercent(payload: unknown): number {
  const value = valueOf(payload);
  if (value === false) return 0;
  if (typeof value === 'number' && value >= 0 && value <= 100) return value;
  throw invalid(`the payload must be a number from 0 to 100, false or "off", not ${show(payload)}`);
}

const MOVED_WARNING =
  'the Pi nodes started this output high, but gpioline drives it low when Node-RED stops. Open the node. ' +
  'If its relay is on while the pin is low, tick "Active low", and swap the 0s and 1s that the flow sends. Then press Done';

/**
 * Whether this output was moved over from the Pi nodes, which started it high, so that it may drive an active-low
 * relay. Only a moved node that has not been saved since lacks `activeLow`.
 */
function mayBeActiveLow(saved: Saved, { use, firstLevel }: OutputSettings): boolean {
  return saved.activeLow === undefined && use === 'output' && firstLevel !== 0;
}

export function startOut(newNode: NewNode, lines: LineRegistry): void {
  const { node, saved, status } = newNode;
  const settings = settingsOf(saved);
  /** The messages that have come while the line is being opened. */
  const waiting: [level: number, done: Done][] = [];
  if (mayBeActiveLow(saved, settings)) node.warn(MOVED_WARNING);

  const write = (level: number, done: Done): void => {
    const { line, failure } = user;
    if (line?.level === undefined)
      return failure ? done(toFlowError(failure)) : void waiting.push([level, done]);
    try {
      line.write?.(level);
    } catch (error) {
      status.showFailure(error);
      return done(toFlowError(error));
    }
    done();
  };
  const endWaiting = (): void => waiting.splice(0).forEach((each) => write(...each));

  const user: LineUser = new LineUser(newNode, settings, {
    onValue() {
      // The writes are deferred, because the caller is about to show this older level in the status.
      if (waiting.length > 0) queueMicrotask(endWaiting);
    },
    onNoLine: endWaiting,
  });
  lines.add(user);
  node.on('input', ({ payload }, _send, done) => {
    let level;
    try {
      level = settings.use === 'pwm' ? toPercent(payload) : toLevel(payload);
    } catch (error) {
      return done(toFlowError(error));
    }
    user.wasToldOff = level === 0;
    write(level, done);
  });
}
