import { parsePeriodUs } from '../../common/period.js';

const MICROSECONDS = { us: 1n, ms: 1000n, s: 1_000_000n, m: 60_000_000n };
const LIMIT_US = 2n ** 63n;

/**
 * Parses a libgpiod period into microseconds. As there, missing digits mean 0, and a missing unit means milliseconds.
 */
export function parsePeriod(text: string): bigint | undefined {
  const match = /^(?:\s*\+?(\d+))?(us|ms|s|m)?$/.exec(text);
  if (!match) return undefined;
  const [, digits = '0', unit = 'ms'] = match;
  const period = BigInt(digits) * MICROSECONDS[unit as keyof typeof MICROSECONDS];
  return period < LIMIT_US ? period : undefined;
}

/**
 * Parses a duration such as `1h30m`, or a libgpiod period, into microseconds. Only options that libgpiod lacks use it.
 */
export function parseDuration(text: string): bigint | undefined {
  const duration = parsePeriodUs(text) ?? parsePeriod(text);
  return duration !== undefined && duration < LIMIT_US ? duration : undefined;
}

export function formatPeriod(us: number): string {
  if (us % 1e6 === 0) return `${us / 1e6}s`;
  return us % 1e3 === 0 ? `${us / 1e3}ms` : `${us}us`;
}
