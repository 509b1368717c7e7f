// Explains why the kernel refused some settings. The errno alone cannot tell: ENXIO means both a line without an
// interrupt and an expander that does not answer. So the request is retried, with one feature after another removed.
import { GpioError } from '../../common/error.js';
import { errnoOf } from '../../system/errno.js';
import { kernelIsAtLeast } from '../../system/linux.js';
import { needsInterrupt } from '../settings/settings.js';
import type { Settings } from '../types/settings.js';
import { translate } from './translate.js';

/** Retries the refused settings with these changes, which apply only to the lines that need an interrupt. */
export type Retry = (changes: Partial<Settings>) => void;

const FEATURES: readonly Partial<Settings>[] = [
  { eventClock: 'monotonic' },
  { debounceUs: 0 },
  { edges: 'none' },
];
const REFUSALS = ['EINVAL', 'EOPNOTSUPP', 'ENOTSUPP'];
const TO_POLL =
  'a Pin or a Button can poll for edges instead: give openPin or openButton the option pollMs: 10';

/**
 * Explains an event clock that this kernel lacks. The kernel refuses such a clock before it touches a line, so a retry
 * is avoided here: it would touch the line.
 */
function missingClock(errno: string, lines: readonly Settings[]): string | undefined {
  const uses = (clock: string): boolean => lines.some(({ eventClock }) => eventClock === clock);
  if (uses('hte') && (errno === 'EOPNOTSUPP' || (errno === 'EINVAL' && !kernelIsAtLeast('5.19')))) {
    return 'the "hte" clock needs Linux 5.19 with CONFIG_HTE, and hardware that has it';
  }
  if (uses('realtime') && errno === 'EINVAL' && !kernelIsAtLeast('5.11')) {
    return 'the "realtime" clock needs Linux 5.11';
  }
  return undefined;
}

/** Finds the setting whose removal makes the kernel accept the rest. */
function findCulprit(errno: string, lines: readonly Settings[], retry: Retry): keyof Settings | undefined {
  const failure = (changes: Partial<Settings>): unknown => {
    try {
      return retry(changes);
    } catch (error) {
      return error;
    }
  };
  if (!lines.some(needsInterrupt) || errnoOf(failure({})) !== errno) return undefined;
  const without: Partial<Settings> = {};
  for (const feature of FEATURES) {
    const name = Object.keys(feature)[0] as keyof Settings;
    if (lines.every((line) => line[name] === feature[name])) continue;
    if (failure(Object.assign(without, feature)) === undefined) return name;
  }
  return undefined;
}

/** Describes a missing interrupt, if polling would solve the problem. The caller appends the advice to poll. */
function missingInterrupt(culprit: keyof Settings, errno: string): string | undefined {
  if (culprit === 'eventClock') return undefined;
  const needs = culprit === 'edges' ? 'edges need an interrupt' : 'debounce needs an interrupt';
  if (errno === 'ENXIO') return `${needs}, and the chip offers none here;`;
  if (errno === 'EBUSY') return `${needs}, and that interrupt is in use; choose another line, or`;
  const isRefused = culprit === 'edges' && REFUSALS.includes(errno);
  return isRefused ? `the driver refuses to detect these edges (${errno});` : undefined;
}

function describeCulprit(
  culprit: keyof Settings,
  errno: string,
  lines: readonly Settings[],
): string | undefined {
  if (culprit === 'eventClock') return `the driver refuses this eventClock (${errno})`;
  if (!REFUSALS.includes(errno)) return undefined;
  const periods = [...new Set(lines.map(({ debounceUs }) => debounceUs).filter(Boolean))].join(' or ');
  return (
    `the driver refuses a debounce of ${periods} µs (${errno}); ` +
    'try a shorter one or none, or use a Pin, which then debounces by itself'
  );
}

/** Maps each error that advises polling to a function that rebuilds the error with different advice. */
const readvisers = new WeakMap<object, (advice: string) => GpioError>();

/**
 * Replaces the advice in an error about a missing interrupt, for a caller whose users do not call `openPin`. Any other
 * error is returned unchanged.
 */
export function withPollingAdvice(error: unknown, advice: string): unknown {
  return readvisers.get(error as object)?.(advice) ?? error;
}

/** Returns the error for a refused request or reconfiguration of `lines`. `action` completes "cannot ...". */
export function explainRefusal(
  cause: unknown,
  action: string,
  lines: readonly Settings[],
  retry: Retry,
): unknown {
  const errno = errnoOf(cause);
  if (errno === undefined || ![...REFUSALS, 'ENXIO', 'EBUSY', 'ENODEV'].includes(errno))
    return translate(cause, action);
  const fail = (reason: string): GpioError =>
    new GpioError(errno === 'EBUSY' ? 'LINE_BUSY' : 'UNSUPPORTED', `cannot ${action}: ${reason}`, {
      errno,
      cause,
    });

  const clock = missingClock(errno, lines);
  if (clock) return fail(clock);
  const culprit = findCulprit(errno, lines, retry);
  const lack = culprit && missingInterrupt(culprit, errno);
  if (lack) {
    const error = fail(`${lack} ${TO_POLL}`);
    readvisers.set(error, (advice) => fail(`${lack} ${advice}`));
    return error;
  }
  const reason = culprit && describeCulprit(culprit, errno, lines);
  if (reason) return fail(reason);
  if (errno === 'EBUSY') return fail('the driver answered that it is busy (EBUSY)');
  if (errno.endsWith('SUPP')) return fail(`the driver lacks one of these settings (${errno})`);
  return translate(cause, action);
}
