// What a card says of its device.
import { OPENINGS } from '../api/entity-classes.js';
import { isOn, isShare } from '../api/kinds.js';
import type { CardState } from '../api/page.js';
import { phrasesOf } from '../api/phrases.js';
import { formatPeriodMs } from '../common/period.js';

/** Readings are rounded for display, since a sensor's arithmetic gives more digits than anyone wants to read. */
const DIGITS = { maximumSignificantDigits: 5 };

function joined(parts: (string | number | false | undefined)[]): string {
  return parts.filter(Boolean).join(' · ');
}

function withUnit(
  value: number,
  unit: string | undefined,
  format: Intl.NumberFormatOptions = DIGITS,
): string {
  return `${value.toLocaleString(undefined, format)}${!unit ? '' : unit === '°' ? unit : ` ${unit}`}`;
}

/** Formats a number in the device's unit, for its value or its chart's labels. */
export function numberOf({ exposes, unit, decimals }: CardState, value: number): string {
  if (exposes.kind === 'cover' || (isShare(exposes) && !unit)) return `${Number((value * 100).toFixed(1))} %`;
  const isExact = decimals !== undefined || (exposes.kind === 'number' && exposes.total);
  return withUnit(value, unit, isExact ? { maximumFractionDigits: 6 } : DIGITS);
}

export function valueOf(state: CardState): string {
  const { exposes, value, words, current, class: kind = '' } = state;
  if (words !== undefined) return words;
  if (value === null && exposes.kind === 'number' && exposes.stops && !state.problem) return 'Slack';
  if (value === null && exposes.kind === 'cover') return 'Position unknown';
  if (value === null) return exposes.kind === 'number' ? 'Unknown' : 'Offline';
  switch (exposes.kind) {
    case 'number':
      return numberOf(state, value);
    case 'cover':
      if (value === 0) return 'Closed';
      return value === 1 ? 'Open' : `${Math.round(value * 100)} % open`;
    case 'thermostat':
      return typeof current === 'number' ? withUnit(current, exposes.unit) : 'Unknown';
    case 'events':
      return ['Released', 'Pressed'][value];
    case 'switch':
      return (!exposes.settable && OPENINGS.includes(kind) ? ['Closed', 'Open'] : ['Off', 'On'])[value];
  }
}

/** The status text beside the value, such as "heating" or "opening". */
export function statusOf(state: CardState, isHeldBack: boolean): string {
  const { exposes, value, running, motion, remark } = state;
  if (exposes.kind === 'cover') return motion === 'stopped' ? '' : (motion ?? '');
  if (exposes.kind !== 'thermostat') return joined([remark, ...phrasesOf(state)]);
  if (value !== 1) return value === 0 ? 'switched off' : '';
  return running ? `${exposes.mode}ing` : isHeldBack ? 'paused' : 'idle';
}

/** Describes a device's actions and guards, a line for each. */
export function rulesOf(
  { only_while: guards, actions = {} }: CardState,
  heldBack: string | undefined,
): string {
  const lines = Object.entries(actions).map(
    ([key, list]) => `On ${key.slice('on_'.length)}: ${list.join(', ')}`,
  );
  if (guards)
    lines.push(`Only while ${guards.join(' and ')}${heldBack ? `. Held off, since ${heldBack}` : ''}`);
  return lines.join('\n');
}

/** Describes a device's wiring and limits in one line. */
export function detailsOf(state: CardState): string {
  const { type, line, pulse_ms: pulse, max_on_ms: maxOn, restore, active_low: activeLow, held } = state;
  // Under `simulate`, a card's name is its address, which `line` already shows.
  const isNamedByUser = line === '' || !state.name.startsWith(state.address);
  return joined([
    state.label && isNamedByUser && state.name,
    type,
    line,
    pulse && `pulse\u00a0${formatPeriodMs(pulse)}`,
    maxOn && `at\u00a0most\u00a0${formatPeriodMs(maxOn)}`,
    restore && 'restored',
    state.interlocked_with && 'interlocked',
    activeLow && 'active low',
    held === false && 'no longer held',
  ]);
}

/** Whether the card has the colour for on. A sensor's reading never does. */
export function isActive(state: CardState): boolean {
  const { exposes, value, running } = state;
  if (exposes.settable) return running ?? isOn(state);
  return Boolean(value) && (exposes.kind !== 'number' || exposes.max !== undefined);
}
