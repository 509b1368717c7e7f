// How an open device and its board talk to each other.
import type { Details, Value } from '../../../api/kinds.js';
import type { Place } from '../../../pins/index.js';
import type { PwmRef } from '../../../pwm/index.js';

/** What a driver may report along with a reading. */
export interface Report {
  /** What clients are told has happened, such as `'press'`. */
  event?: string;
  /** The keys whose actions are to run. */
  triggers?: readonly string[];
  /** The details last until another report gives new ones. */
  details?: Details;
  /** The problem lasts until the next report. */
  problem?: string;
}

/** What one device stores for itself, such as a thermostat's target. */
export type Remembered = Readonly<Record<string, number | boolean>>;

/** A device's access to its entry in the state file. */
export interface Memory {
  /** Returns the fields that were last kept. A user can edit the file, so check each field's type. */
  recall(): Remembered | undefined;
  /** Whether the file cannot be written, so that what it holds may be out of date. */
  isDoubtful(): boolean;
  /** Replaces the fields. They are written soon, but seldom enough to spare an SD card. */
  keep(fields: Remembered): void;
  /** Writes the kept fields now. Returns undefined if they are on the disk already. */
  store(): Promise<void> | undefined;
}

/** What a driver may ask of its board. */
export interface Services {
  /** What the device has stored, for a type that `remembers`. */
  memory: Memory;
  /** Returns the value of the device that a key in `follows` names, or null if that is not known. */
  followed(this: void, key: string): number | null;
  /** Returns the text of the device's first guard that fails, or that a waiting on is about to break. */
  failingGuard(this: void): string | undefined;
  /** Adds a line to the audit log, without waiting. */
  audit(this: void, entry: { event: string; [field: string]: unknown }): void;
  /** Prints a warning in the service's output, after the device's name. */
  warn(this: void, message: string): void;
}

/** How an open device tells the board what happens to it, from the moment that `open` is called. */
export interface Reports {
  /**
   * Reports a new reading, or null if it is not known. For an event, `timeMs` is the kernel's timestamp. A driver with
   * no `control` need not report what the board has written.
   */
  changed(this: void, reading: number | null, report?: Report, timeMs?: number): void;
  /** Makes the value unknown, and shows the error as the device's problem until the next reading. */
  failed(this: void, error: Error): void;
  /**
   * Reports that the driver cannot go on, as when its chip is unplugged. The board closes the device, and reopens it.
   */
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
  /** Applies the settings of a reload. It writes a line only if the new settings require that. */
  retune?(tuning: Tuning): void;
  /** Returns how many edges the kernel has dropped. */
  lostEvents?(): number;
  /** Whether an earlier program left its line an output, so that it may have been on until now. */
  wasDriven?: boolean;
  /** Whether it is a sensor whose first reading is still to come. */
  isStarting?(): boolean;
  /** For the simulator: makes a device that measures report this value from now on, or fail if it is null. */
  pretend?: (value: number | null) => void;
  /** Present if the device moves its lines by its own rules. Such a driver reports its own value after each write. */
  control?: Control;
  close(): void;
}

export interface Control {
  /** Called when a device that this one follows, or that its guards name, has changed. */
  follow(): void;
  /** Turns the lines off until the next write or retune. Stored settings, such as a target, stay. It never throws. */
  halt(reason: string): void;
  /** Returns a promise if the answer to the last command has to wait, such as for the disk. */
  settled(): Promise<void> | undefined;
  /** Throws if the device cannot be set to this value now. */
  check?(value: Value): void;
  /** The value that a toggle sets while the device is off. */
  toggled?(): Value;
  /** Sets the target, on a device that has one. */
  aimAt?(target: number): void;
}
