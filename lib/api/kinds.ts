// The kinds of value that a device can expose. A front end switches on the kind, and never on a device's type, so a new
// kind fails to compile until every front end handles it.

/** On or off, as 1 or 0. */
interface ExposedSwitch {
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
  /** The value that means off. Without one, the number cannot be toggled. */
  off?: number;
  /** Whether it takes the command `'stop'`, which relaxes a servo and makes its value null. */
  stops?: boolean;
  /** Whether it is a total that only ever rises. */
  total?: boolean;
  /** Only for a total that has a `rate`. */
  rate?: {
    /** The rate's unit. */
    unit?: string;
  };
}

/** Something that happens, such as a press. The value is 1 from a `press` until its `release`. */
interface ExposedEvents {
  /** Which kind this is. */
  kind: 'events';
  /** Commands cannot set it. */
  settable: false;
  /** The values that `event_type` can have. */
  events: readonly string[];
}

/** A blind, a vent or a door. The value is the share that is open, and the device also has `motion`. */
export interface ExposedCover {
  /** Which kind this is. */
  kind: 'cover';
  /** It takes `'open'`, `'close'` and `'stop'`. */
  settable: true;
  /** Whether it also takes a share from 0 to 1. */
  shares: boolean;
}

/** The value is 1 while it is enabled, and the device also has `target`, `current` and `running`. */
export interface ExposedThermostat {
  /** Which kind this is. */
  kind: 'thermostat';
  /** It takes 0, 1 and a target. */
  settable: true;
  /** Whether it runs below the target, or above it. */
  mode: 'heat' | 'cool';
  /** The lowest target. */
  min: number;
  /** The highest target. */
  max: number;
  /** The unit of the target and the reading. */
  unit?: string;
}

/** What a device's value means. New kinds may be added in any release. */
export type Exposes = ExposedSwitch | ExposedNumber | ExposedEvents | ExposedCover | ExposedThermostat;

/** What a device can be told to do. */
export type Value = number | 'open' | 'close' | 'stop';

/** The fields that some kinds have beside the value. Each is left out while the device is offline. */
export interface Details {
  /** A counter's rate, if it has one. It is null until two pulses have come. */
  rate?: number | null;
  /** The reading that a thermostat aims for. */
  target?: number;
  /** The reading of a thermostat's sensor. It is null while that is not known. */
  current?: number | null;
  /** Whether a thermostat's line is on. */
  running?: boolean;
  /** What a cover is doing. */
  motion?: 'opening' | 'closing' | 'stopped';
}

interface Kind<Exposed> {
  /** Converts a sent value, or returns undefined if the device cannot be set to it. */
  toValue(sent: unknown, exposed: Exposed): Value | undefined;
  /** The values that the device accepts, in words for an error message. */
  takes(exposed: Exposed): string;
  /** The value that turns the device off. A command with this value never waits, and is never refused as too late. */
  offValue(exposed: Exposed): Value | undefined;
  /** Whether the device is on or moving, so that an off would change something. */
  isOn(value: number | null, details: Details | undefined, exposed: Exposed): boolean;
  /** How a value is written in its state topic. */
  payload(value: number): string;
  /** The fields of `Details` that a device of this kind has. */
  details(exposed: Exposed): (keyof Details)[];
}

/** Returns `sent` if it is a number in the range. Adding 0 turns -0 into 0. */
function inRange(sent: unknown, min = -Number.MAX_VALUE, max = Number.MAX_VALUE): number | undefined {
  return typeof sent === 'number' && sent >= min && sent <= max ? sent + 0 : undefined;
}

const switchKind: Kind<unknown> = {
  toValue: (sent) => (sent === 1 || sent === true ? 1 : sent === 0 || sent === false ? 0 : undefined),
  takes: () => '0 or 1',
  offValue: () => 0,
  isOn: (value) => value === 1,
  payload: (value) => (value ? 'ON' : 'OFF'),
  details: () => [],
};

const numberKind: Kind<ExposedNumber> = {
  toValue(sent, { min, max, stops }) {
    if (stops) return sent === false || sent === 'stop' ? 'stop' : inRange(sent, min, max);
    return inRange(typeof sent === 'boolean' ? Number(sent) : sent, min, max);
  },
  takes: ({ min, max, stops }) =>
    `a number${min === undefined ? '' : ` from ${min}`}${max === undefined ? '' : ` to ${max}`}${stops ? ', or stop' : ''}`,
  offValue: ({ off, stops }) => (stops ? 'stop' : off),
  isOn: (value, _, { off }) => value !== null && value !== off,
  payload: (value) => `${value}`,
  details: ({ rate }) => (rate ? ['rate'] : []),
};

const coverKind: Kind<ExposedCover> = {
  toValue(sent, { shares }) {
    if (sent === 'open' || sent === 'close' || sent === 'stop') return sent;
    return sent === false ? 'stop' : shares ? inRange(sent, 0, 1) : undefined;
  },
  takes: ({ shares }) => (shares ? 'open, close, stop or a position from 0 to 1' : 'open, close or stop'),
  offValue: () => 'stop',
  isOn: (_, details) => details?.motion === 'opening' || details?.motion === 'closing',
  payload: (value) => `${value}`,
  details: () => ['motion'],
};

const KINDS: { [Exposed in Exposes as Exposed['kind']]: Kind<Exposed> } = {
  switch: switchKind,
  number: numberKind,
  events: switchKind,
  cover: coverKind,
  thermostat: { ...switchKind, details: () => ['target', 'current', 'running'] },
};

export function kindOf({ kind }: Exposes): Kind<Exposes> {
  return KINDS[kind];
}

/** The value that turns a device off, or undefined if it cannot be turned off. */
export function offValueOf(exposes: Exposes): Value | undefined {
  return exposes.settable ? kindOf(exposes).offValue(exposes) : undefined;
}

/** Whether a device is on, or a cover is moving. It is always false for a device that cannot be turned off. */
export function isOn(state: Details & { value: number | null; exposes: Exposes }): boolean {
  const { value, exposes } = state;
  return offValueOf(exposes) !== undefined && kindOf(exposes).isOn(value, state, exposes);
}

/** Whether the value is a fraction from 0 to 1, which is shown as a percentage. */
export function isShare(exposes: Exposes): boolean {
  return exposes.kind === 'number' && exposes.min === 0 && exposes.max === 1;
}
