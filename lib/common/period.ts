// Parses and formats the periods in gpioline's own options and files. libgpiod's options have a stricter syntax.

const UNITS: [RegExp, bigint][] = [
  [/^[uµμ]s$/, 1n],
  [/^ms$/, 1000n],
  [/^(s|secs?|seconds?)$/, 1_000_000n],
  [/^(m|mins?|minutes?)$/, 60_000_000n],
  [/^(h|hrs?|hours?)$/, 3_600_000_000n],
  [/^(d|days?)$/, 86_400_000_000n],
];

export const PERIOD_ADVICE = 'write a number and a unit, as in 500ms, 1.5s, 10m or 1h30m';

/**
 * Parses a period into microseconds. It takes a number with a unit, or several from the largest unit down, as in
 * `1h30m`. It returns undefined for any other text.
 */
export function parsePeriodUs(text: string): bigint | undefined {
  // The pattern avoids \p{L}, which would make every command load Unicode's tables at start-up.
  const part = /(?=\.?\d)(\d*)(?:\.(\d+))?\s*([^\d\s.]+)(?:\s+(?=\d))?/y;
  let totalUs = 0n;
  let lastUnitUs: bigint | undefined;
  do {
    const [, whole, fraction = '', unit = ''] = part.exec(text) ?? [];
    const unitUs = UNITS.find(([pattern]) => pattern.test(unit.toLowerCase()))?.[1];
    if (unitUs === undefined || (lastUnitUs !== undefined && unitUs >= lastUnitUs)) return undefined;
    totalUs += (BigInt(whole + fraction) * unitUs) / 10n ** BigInt(fraction.length);
    lastUnitUs = unitUs;
  } while (part.lastIndex < text.length);
  return totalUs;
}

/** The longest period that is accepted: 24 days, which is a little less than one timer can wait. */
export const LONGEST_PERIOD_MS = 24 * 86_400_000;

/** Parses a period as `parsePeriodUs` does, but into milliseconds. */
export function parsePeriodMs(text: string): number | undefined {
  const us = parsePeriodUs(text);
  return us === undefined ? undefined : Number(us) / 1000;
}

export function formatPeriodMs(ms: number): string {
  const units = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };
  const [unit, scale] = Object.entries(units).find(([, each]) => ms > 0 && ms % each === 0) ?? ['ms', 1];
  return `${ms / scale}${unit}`;
}
