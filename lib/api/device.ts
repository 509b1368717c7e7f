// The JSON in which a board describes itself and its devices. It is stable API: fields may be added, and none may change.
import type { Details, Exposes } from './kinds.js';

export const DEVICE_NAME_PATTERN = '^[A-Za-z0-9._-]{1,63}$';
export const BOARD_ID = /^[\w-]{1,63}$/;
/** The most devices that one service may have. */
export const MAX_DEVICES = 256;

/** A device, as its board describes it. */
export interface DeviceState extends Details {
  /** Its name in the board file. Through a broker it is `board/device`. */
  name: string;
  /** Its type in the board file, such as `'output'`. To handle any device, go by `exposes`. */
  type: string;
  /** Its line, as the board file writes it. It is empty for a device that has none. */
  line: string;
  /** Null while it is offline or not known. */
  value: number | null;
  /** Its line as `chip:offset`, or its PWM channel as `chip:channel`. */
  address: string;
  /** What the value means, and whether it can be set. */
  exposes: Exposes;
  /** The name that people see. */
  label?: string;
  /** What Home Assistant shows it as. */
  as?: 'light' | 'fan' | 'valve' | 'lock';
  /** False if the device is hidden from Home Assistant. */
  home_assistant?: boolean;
  /** The board file's word for what it is, such as `'garage_door'`. */
  class?: string;
  /** The unit of the value. */
  unit?: string;
  /** How many decimals the value is rounded to. */
  decimals?: number;
  /** A counter's pulses. */
  count?: number;
  /** The length of its pulse in milliseconds, for an output that turns itself off after each on. */
  pulse_ms?: number;
  /** The longest that it may stay on, in milliseconds. After that it turns itself off. */
  max_on_ms?: number;
  /** Whether it keeps its level through a restart of the service. */
  restore?: boolean;
  /** The outputs that go off when this one is turned on. */
  interlocked_with?: string[];
  /** Its guards: the conditions that must hold for it to be on, such as `'water=on'`. */
  only_while?: string[];
  /** Its actions, by their keys in the board file, as in `{ on_click: ['toggle light'] }`. */
  actions?: Record<string, string[]>;
  /** Why it is not working. */
  problem?: string;
  /** Only through a broker: its board is not online, so this is only the last state that was known. */
  stale?: boolean;
  /** Only for an input on the simulator: whether its contact is closed. */
  closed?: boolean;
  /** Only for a simulated program's line: whether the program still holds it. The value is the wire's level. */
  held?: boolean;
  /** Only for a simulated program's line: whether a low wire is active. */
  active_low?: boolean;
}

/** A device, at the moment of a change. */
export interface DeviceChange extends DeviceState {
  /** The time of the change, as in `2026-01-31T06:30:00.000Z`. */
  time: string;
  /** What happened, for a device that exposes events: a button's `'press'`, `'release'`, `'hold'`, `'click'` or `'double'`. */
  event_type?: string;
  /** Earlier values, if they were asked for: milliseconds since 1970 and a value, oldest first. */
  history?: [number, number][];
}

/** How a board is doing. */
export interface Health {
  /** It is `'degraded'` while there are `problems`. */
  status: 'ok' | 'degraded';
  /** The board's id. */
  id: string;
  /** The board file's `location`. */
  location: string | null;
  /** The service's process id. */
  pid: number;
  /** Whether its lines are the simulator's. */
  simulated: boolean;
  /** How long the service has been running. */
  uptime_seconds: number;
  /** How many devices it has. */
  devices: number;
  /** How many edges were lost because they came too fast to be read. */
  lost_events: number;
  /** The names of the devices that have a problem. */
  failing_devices: string[];
  /** A sentence for each of the failing devices, in their order, and then for trouble with a file or the broker. */
  problems: string[];
  /** Each failing device's own problem, by its name. It is left out when there are none. */
  device_problems?: Record<string, string>;
  /** Only for a board with a broker: how many button events were not published, because of an outage or a flood. */
  unpublished_events?: number;
}
