import { invalid, show, toChoice } from '../common/arguments.js';

/** The wave that a PWM channel makes. Times are rounded to whole nanoseconds. */
export interface PwmSettings {
  /** The length of a cycle, in nanoseconds: 20,000,000 is 50 Hz. */
  periodNs: number;
  /** The active time in each cycle, in nanoseconds. Default `minDutyNs`. */
  dutyNs?: number;
  /** With `'inversed'` the active time is low. Default `'normal'`. */
  polarity?: 'normal' | 'inversed';
  /** The shortest duty that is accepted, in nanoseconds. It protects a servo's end stop. Default 0. */
  minDutyNs?: number;
  /** The longest duty that is accepted, in nanoseconds. It protects a servo's end stop. Default: the period. */
  maxDutyNs?: number;
}

export const PWM_SETTING_NAMES = ['periodNs', 'dutyNs', 'polarity', 'minDutyNs', 'maxDutyNs'] as const;
export const POLARITIES = ['normal', 'inversed'] as const;

export type CheckedSettings = Required<Omit<PwmSettings, 'maxDutyNs'>> & Pick<PwmSettings, 'maxDutyNs'>;

/** Checks a time and rounds it, since times often come from arithmetic such as 1e9 / 440. */
function toNanoseconds(ns: unknown, what: string, min: number, max: number): number {
  const rounded = typeof ns === 'number' ? Math.round(ns) : NaN;
  // Adding 0 turns -0 into 0.
  if (rounded >= min && rounded <= max) return rounded + 0;
  throw invalid(`${what} must be a number from ${min} to ${max}, not ${show(ns)}`);
}

export function toDuty(
  ns: unknown,
  { periodNs, minDutyNs, maxDutyNs = periodNs }: Omit<CheckedSettings, 'dutyNs'>,
): number {
  return toNanoseconds(ns, 'the duty in nanoseconds', minDutyNs, Math.min(maxDutyNs, periodNs));
}

export function checkSettings(given: Partial<Record<keyof PwmSettings, unknown>>): CheckedSettings {
  const { polarity = 'normal', minDutyNs = 0, maxDutyNs, dutyNs = minDutyNs } = given;
  const periodNs = toNanoseconds(given.periodNs, 'periodNs', 1, Number.MAX_SAFE_INTEGER);
  const settings = {
    periodNs,
    polarity: toChoice(polarity, 'polarity', POLARITIES),
    minDutyNs: toNanoseconds(minDutyNs, 'minDutyNs', 0, periodNs),
    maxDutyNs:
      maxDutyNs === undefined ? undefined : toNanoseconds(maxDutyNs, 'maxDutyNs', 0, Number.MAX_SAFE_INTEGER),
  };
  if (settings.minDutyNs > (settings.maxDutyNs ?? periodNs))
    throw invalid('minDutyNs must not be above maxDutyNs');
  return { ...settings, dutyNs: toDuty(dutyNs, settings) };
}
