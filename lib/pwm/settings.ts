import { invalid, toChoice, toInteger } from '../system/arguments.js';

export interface PwmSettings {
  periodNs: number;
  /** The active time in each period. Default `minDutyNs`, or 0. */
  dutyNs?: number;
  polarity?: 'normal' | 'inversed';
  /** A duty outside these limits is refused, which protects a servo's end stops. */
  minDutyNs?: number;
  maxDutyNs?: number;
}

export const PWM_SETTING_NAMES = ['periodNs', 'dutyNs', 'polarity', 'minDutyNs', 'maxDutyNs'] as const;
export const POLARITIES = ['normal', 'inversed'] as const;

export type CheckedSettings = Required<Omit<PwmSettings, 'maxDutyNs'>> & Pick<PwmSettings, 'maxDutyNs'>;

export function toDuty(
  ns: unknown,
  { periodNs, minDutyNs, maxDutyNs = periodNs }: Omit<CheckedSettings, 'dutyNs'>,
): number {
  return toInteger(ns, 'the duty in nanoseconds', minDutyNs, Math.min(maxDutyNs, periodNs));
}

export function checkSettings(given: Partial<Record<keyof PwmSettings, unknown>>): CheckedSettings {
  const { polarity = 'normal', minDutyNs = 0, maxDutyNs, dutyNs = minDutyNs } = given;
  const periodNs = toInteger(given.periodNs, 'periodNs', 1, Number.MAX_SAFE_INTEGER);
  const settings = {
    periodNs,
    polarity: toChoice(polarity, 'polarity', POLARITIES),
    minDutyNs: toInteger(minDutyNs, 'minDutyNs', 0, periodNs),
    maxDutyNs:
      maxDutyNs === undefined ? undefined : toInteger(maxDutyNs, 'maxDutyNs', 0, Number.MAX_SAFE_INTEGER),
  };
  if (settings.minDutyNs > (settings.maxDutyNs ?? periodNs))
    throw invalid('minDutyNs must not be above maxDutyNs');
  return { ...settings, dutyNs: toDuty(dutyNs, settings) };
}
