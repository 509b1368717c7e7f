// How an open device and its board talk to each other.
import type { Details, Value } from '../../../api/kinds.js';
import type { Place } from '../../../pins/index.js';
import type { PwmRef } from '../../../pwm/index.js';

/** What may go with a reading. */
export interface Report {
  /** What clients are told has happened, such as `'press'`. */
  event?: string;
  /** The keys whose actions are to run. */
  triggers?: readonly string[];
  /** They stand until another report has some. */
  details?: Details;
  /** It stands until the next report. */
  problem?: string;
}

/** What one device stores for itself, such as a thermostat's target. */
export type Remembered = Readonly<Record<string, number | boolean>>;

/** What one device keeps through a restart, such as a target or a position. */
export interface Memory {
  /** What it last kept. A file can be edited, so check each field's type. */
  recall(): Remembered | undefined;
  /** Whether the file cannot be written, so that what it holds may be out of date. */
  isDoubtful(): boolean;
  /** Stores it soon, and seldom enough to spare an SD card. */
  keep(fields: Remembered): void;
  /** Stores now what it last kept. It gives undefined if that is on the disk already. */
  store(): Promise<void> | undefined;
}

/** What a driver may ask of its board. */
export interface Services {
  /** What the device has stored, for a type that `remembers`. */
  memory: Memory;
  /** Gives the value of the device that one of the keys in `follows` names, or null if that is not known. */
  followed(this: void, key: string): number | null;
  /** Gives the first of its guards that does not hold, or that an on which is waiting is about to break. */
  failingGuard(this: void): string | undefined;
  /** Adds a line to the audit log, without waiting. */
  audit(this: void, entry: { event: string; [field: string]: unknown }): void;
  /** Prints a message of the service, after the device's name. */
  warn(this: void, message: string): void;
}

/** How an open device tells the board what happens to it, from the moment that `open` is called. */
export interface Reports {
  /** Gives a new reading, which is null if it is not known. The board itself notes what it has written. An event has the kernel's `timeMs`. */
  changed(this: void, reading: number | null, report?: Report, timeMs?: number): void;
  /** Makes the value unknown, and shows the error as the device's problem until the next reading. */
  failed(this: void, error: Error): void;
  /** Says that the device will not work again, as when its chip is unplugged. The board closes it, and opens it anew. */
  lost(this: void, error: Error): void;
}

export interface Opening<Options, Tuning = unknown> extends Reports, Services {
  name: string;
  options: Options;
  tuning: Tuning;
  /** The lines that the device claims, by their keys. */
  pins: Record<string, Place>;
  /** The PWM channels that the device claims, by their keys. */
  channels: Record<string, PwmRef>;
  /** The level or count to start from, which is 0 unless it is stored or `initial`. */
  start: number;
}

/** An open device. */
export interface Driver<Tuning = unknown> {
  /** Only for a device that can be set. A slow write gives a promise, and the next write waits for that. */
  write?(value: Value): void | Promise<void>;
  /** Takes the settings of a reload, without a write that they do not call for. */
  retune?(tuning: Tuning): void;
  /** Gives how many edges the kernel has dropped. */
  lostEvents?(): number;
  /** Whether an earlier program left its line an output, so that it may have been on until now. */
  wasDriven?: boolean;
  /** Whether it is a sensor whose first reading is still to come. */
  isStarting?(): boolean;
  /** For the simulator: a device that measures gives this value from now on, or fails if it is null. */
  pretend?: (value: number | null) => void;
  /** A device that has this moves its lines by its own rules, and reports its value itself after each write. */
  control?: Control;
  close(): void;
}

export interface Control {
  /** Is called when a device that it follows, or one that its guards name, has changed. */
  follow(): void;
  /** Turns its lines off, until the next write or retune, and leaves what it was asked to do stored. It never throws. */
  halt(reason: string): void;
  /** Gives a promise if the answer to the last command has to wait, as for the disk. */
  settled(): Promise<void> | undefined;
  /** Throws if it cannot do this now. */
  check?(value: Value): void;
  /** What a toggle does while it is off. */
  toggled?(): Value;
  /** Only for a device that has a target. */
  aimAt?(target: number): void;
}
