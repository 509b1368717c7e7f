// Timestamps and `--format` strings, for mon and notify.
export type TimeStyle = 'raw' | 'utc' | 'local';

const NS_PER_SECOND = 1_000_000_000n;

export function formatTimestamp(ns: bigint, style: TimeStyle): string {
  const seconds = ns / NS_PER_SECOND;
  const fraction = `${ns % NS_PER_SECOND}`.padStart(9, '0');
  if (style === 'raw') return `${seconds}.${fraction}`;
  const date = new Date(Number(seconds) * 1000);
  if (style === 'local') date.setTime(date.getTime() - date.getTimezoneOffset() * 60_000);
  return `${date.toISOString().slice(0, 19)}.${fraction}${style === 'utc' ? 'Z' : ''}`;
}

export type Specifiers<Event> = Readonly<Record<string, (event: Event) => string | number>>;

/** Expands the `%` specifiers in a format. An unknown specifier, or a `%` at the end, is left as it is. */
export function expandFormat<Event>(format: string, specifiers: Specifiers<Event>, event: Event): string {
  return format.replace(/%(.)/gs, (pair, letter: string) => {
    if (letter === '%') return '%';
    return Object.hasOwn(specifiers, letter) ? `${specifiers[letter](event)}` : pair;
  });
}
