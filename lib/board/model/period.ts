import { parsePeriodUs } from '../../common/period.js';

/** The longest that one timer can wait is a little more. */
export const LONGEST_PERIOD_MS = 24 * 86_400_000;

/** Of an interlock. */
export const LONGEST_GAP_MS = 60_000;

/** In milliseconds. Undefined for anything but a period. */
export function parsePeriodMs(text: string): number | undefined {
  const us = parsePeriodUs(text);
  return us === undefined ? undefined : Number(us) / 1000;
}

export function formatPeriodMs(ms: number): string {
  const units = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };
  const [unit, scale] = Object.entries(units).find(([, each]) => ms > 0 && ms % each === 0) ?? ['ms', 1];
  return `${ms / scale}${unit}`;
}
