// Reads a device's `exposes` field, as a service of any version sends it.
import type { Exposes } from '../../api/kinds.js';
import { toObject } from '../../common/objects.js';

/** What each type exposes on an older service, which sends no `exposes` and has only these types. */
const OF_OLDER_SERVICES = new Map<string, Exposes>([
  ['output', { kind: 'switch', settable: true }],
  ['input', { kind: 'switch', settable: false }],
  ['button', { kind: 'events', settable: false, events: ['press', 'release', 'hold'] }],
  ['counter', { kind: 'number', settable: false, total: true }],
  ['dimmer', { kind: 'number', settable: true, min: 0, max: 1, step: 0.01, off: 0 }],
]);

/** A kind that is newer than this client is shown as a plain number, and is never switched. */
export const UNKNOWN_KIND: Exposes = { kind: 'number', settable: false };

const MAX_EVENTS = 16;
const MAX_TEXT_LENGTH = 255;

export function text(value: unknown, maxLength = MAX_TEXT_LENGTH): string | undefined {
  return typeof value === 'string' ? value.slice(0, maxLength) : undefined;
}

export function finite(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
}

export function isWord(value: unknown): value is string {
  return typeof value === 'string' && /^[a-z][a-z\d_]{0,62}$/.test(value);
}

const READERS: Record<Exposes['kind'], (fields: Record<string, unknown>) => Exposes> = {
  switch: ({ settable }) => ({ kind: 'switch', settable: settable === true }),
  number: ({ settable, min, max, step, off, stops, total, rate }) => ({
    kind: 'number',
    settable: settable === true,
    min: finite(min),
    max: finite(max),
    step: finite(step),
    off: finite(off),
    stops: stops === true || undefined,
    total: total === true || undefined,
    rate: toObject(rate) && { unit: text(toObject(rate)?.unit) },
  }),
  events: ({ events }) => ({
    kind: 'events',
    settable: false,
    events: Array.isArray(events) ? events.slice(0, MAX_EVENTS).filter(isWord) : [],
  }),
  cover: ({ shares }) => ({ kind: 'cover', settable: true, shares: shares === true }),
  thermostat: ({ mode, min, max, unit }) => ({
    kind: 'thermostat',
    settable: true,
    mode: mode === 'cool' ? mode : 'heat',
    min: finite(min) ?? 0,
    max: finite(max) ?? 0,
    unit: text(unit),
  }),
};

/** Reads `exposes`, accepting only known fields of the right type, since a board on a broker can send anything. */
export function toExposes(given: unknown, type: string): Exposes | undefined {
  const fields = toObject(given);
  if (!fields) return OF_OLDER_SERVICES.get(type);
  const kind = fields.kind as Exposes['kind'];
  return typeof kind === 'string' && Object.hasOwn(READERS, kind) ? READERS[kind](fields) : UNKNOWN_KIND;
}
