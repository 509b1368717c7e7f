const UNITS: [RegExp, number][] = [
  [/^[uµμ]s$/, 0.001],
  [/^ms$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

export const PERIOD_ADVICE = 'write a number and a unit, as in 500ms, 1.5s, 10m or 2h';

/** The longest that one timer can wait is a little more. */
export const LONGEST_PERIOD_MS = 24 * 86_400_000;

/** Of an interlock. */
export const LONGEST_GAP_MS = 60_000;

/** In milliseconds. Undefined for anything but a number with a unit. */
export function parsePeriodMs(text: string): number | undefined {
  const [, number, unit] = /^(\d+(?:\.\d+)?|\.\d+)\s*(\p{L}+)$/u.exec(text.toLowerCase()) ?? [];
  const scale = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
  // To the microsecond, since 1.1 * 3600000 is not a whole number.
  return scale && Math.round(Number(number) * scale * 1000) / 1000;
}

export function formatPeriodMs(ms: number): string {
  const units = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };
  const [unit, scale] = Object.entries(units).find(([, each]) => ms > 0 && ms % each === 0) ?? ['ms', 1];
  return `${ms / scale}${unit}`;
}
