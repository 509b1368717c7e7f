// The kinds of value that a device can expose. A front end switches on the kind, and never on a device's type, so a new
// kind fails to compile until every front end handles it.

/** On or off, as 1 or 0. */
export interface ExposedSwitch {
  /** Which kind this is. */
  kind: 'switch';
  /** Whether commands may set it. */
  settable: boolean;
}

/** A number, in the device's `unit`. */
export interface ExposedNumber {
  /** Which kind this is. */
  kind: 'number';
  /** Whether commands may set it. */
  settable: boolean;
  /** The lowest value, if there is one. */
  min?: number;
  /** The highest value, if there is one. */
  max?: number;
  /** The smallest change that is worth showing. A total that counts whole pulses has none. */
  step?: number;
  /** The value that means off. Without one, the number cannot be toggled or pulsed, and a stop leaves it alone. */
  off?: number;
  /** Whether it is a total that only ever rises. */
  total?: boolean;
}

/** Something that happens, such as a press. The value is 1 from any event until a `release`. */
export interface ExposedEvents {
  /** Which kind this is. */
  kind: 'events';
  /** Commands cannot set it. */
  settable: false;
  /** The values that `event_type` can have. */
  events: readonly string[];
}

/** What a device's value means. New kinds may be added in any release. */
export type Exposes = ExposedSwitch | ExposedNumber | ExposedEvents;

interface Kind<Exposed> {
  /** Undefined if it can be set to this value. Otherwise it says what it takes. */
  objection(value: number, exposed: Exposed): string | undefined;
  /** The value of its safe command, which never waits and is never refused for being late. */
  offValue(exposed: Exposed): number | undefined;
  /** How a value is written in its state topic. */
  payload(value: number): string;
}

const switchKind: Kind<unknown> = {
  objection: (value) => (value === 0 || value === 1 ? undefined : '0 or 1'),
  offValue: () => 0,
  payload: (value) => (value ? 'ON' : 'OFF'),
};

const numberKind: Kind<ExposedNumber> = {
  objection(value, { min = -Number.MAX_VALUE, max = Number.MAX_VALUE }) {
    if (value >= min && value <= max) return undefined;
    return `a number${min > -Number.MAX_VALUE ? ` from ${min}` : ''}${max < Number.MAX_VALUE ? ` to ${max}` : ''}`;
  },
  offValue: ({ off }) => off,
  payload: (value) => `${value}`,
};

const KINDS: { [Exposed in Exposes as Exposed['kind']]: Kind<Exposed> } = {
  switch: switchKind,
  number: numberKind,
  events: switchKind,
};

export function kindOf({ kind }: Exposes): Kind<Exposes> {
  return KINDS[kind];
}

/** Undefined for a device that cannot be turned off. */
export function offValueOf(exposes: Exposes): number | undefined {
  return exposes.settable ? kindOf(exposes).offValue(exposes) : undefined;
}

/** Whether it is a share of full power, which people read as a percentage. */
export function isShare(exposes: Exposes): boolean {
  return exposes.kind === 'number' && exposes.min === 0 && exposes.max === 1;
}

/** Reads `ON`, `OFF` or a number, as a topic or a shell has them. It gives undefined for anything else. */
export function parseValue(text: string): number | undefined {
  if (text === 'ON' || text === 'OFF') return Number(text === 'ON');
  const isDecimal = text.length <= 32 && /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
  return isDecimal && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
