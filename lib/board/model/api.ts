// What a protocol may ask of a board, and the JSON that it gets. The JSON is kept for good.
import type { Entry } from './history.js';

/** What a button did, beside its value. */
export const EVENT_TYPES = ['press', 'release', 'hold'] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const DEVICE_TYPES = ['output', 'input', 'button', 'counter', 'dimmer'] as const;
export type DeviceType = (typeof DEVICE_TYPES)[number];

export interface DeviceState {
  name: string;
  type: DeviceType;
  /** As its owner wrote it. */
  line: string;
  /** Null while it is offline. */
  value: number | null;
  /** `chip:offset`, or for a dimmer `chip:channel`. */
  address: string;
  class?: string;
  unit?: string;
  /** A counter's pulses. */
  count?: number;
  pulse_ms?: number;
  max_on_ms?: number;
  restore?: boolean;
  interlocked_with?: string[];
  problem?: string;
  /** Only through a broker: whether its board is not online, so that this is just the last that was known. */
  stale?: boolean;
  /** Only for an input on the simulator: whether its contact is closed. */
  closed?: boolean;
  /** Only for a simulated program's line, whose value is the wire's level: whether the program still holds it. */
  held?: boolean;
  active_low?: boolean;
}

/** What a client needs to tell whether several commands go together. */
export type Checked = Pick<DeviceState, 'name' | 'interlocked_with'>;

/** A message of the stream of events. */
export interface DeviceChange extends DeviceState {
  time: string;
  event_type?: EventType;
  /** Milliseconds since 1970 and a value, oldest first. */
  history?: [number, number][];
}

export interface Health {
  status: 'ok' | 'degraded';
  id: string;
  location: string | null;
  pid: number;
  simulated: boolean;
  uptime_seconds: number;
  devices: number;
  lost_events: number;
  failing_devices: string[];
  /** A sentence for each failing device, for a file that cannot be written, and for trouble with the broker. */
  problems: string[];
  /** Only for a board with a broker: buttons' events that came in an outage or a flood. */
  unpublished_events?: number;
}

/** What a protocol knows of how a command came, so that an on is never carried out long after it was wanted. */
export interface Delivery {
  /** The earliest that it can have been sent, by `performance.now()`. */
  sentAtMs: number;
  /** Whether its sender is known to be still waiting for the answer. */
  isAwaited(): boolean;
}

export type StateListener = (name: string, eventType?: EventType) => void;

/** Each call throws a `Refusal` if it fails. `via` says in the audit log where it came from. */
export interface BoardApi {
  list(): DeviceState[];
  state(name: string): DeviceState;
  /** Undefined once the device has been removed. */
  stateIfPresent(name: string): DeviceState | undefined;
  history(name: string, count: number): Entry<unknown>[];
  health(): Health;
  /** Resolves once the line has moved. `command` is as the client sent it. */
  set(name: string, command: unknown, via: string, delivery?: Delivery): Promise<DeviceState>;
  /** Refuses what `set` would, and changes nothing. */
  check(name: string, command: unknown, via: string, delivery?: Delivery): Checked;
  release(name: string, via: string): void;
  /** Closes or opens the contact on a simulated input. */
  press(name: string, closed: boolean): DeviceState;
  on(event: 'state', listener: StateListener): unknown;
}
