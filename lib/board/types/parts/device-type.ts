// What a type of device says about itself. docs/development.md shows how to add one.
import type { DeviceState } from '../../../api/device.js';
import type { Place } from '../../../pins/index.js';
import type { PwmRef } from '../../../pwm/index.js';
import type { Fields, Reader } from '../../settings/values.js';
import type { Claim, Use } from '../../wiring/claim.js';

/** The name that other programs see as the holder of the service's lines. */
export const CONSUMER = `gpioline-serve[${process.pid}]`;

/** What a type adds to its devices' JSON. The board enforces `pulse_ms`, `max_on_ms` and `restore`. */
export type Description = Pick<DeviceState, 'exposes' | 'unit' | 'pulse_ms' | 'max_on_ms' | 'restore'>;

/** How an open device tells the board what happens to it, from the moment that `open` is called. */
export interface Reports {
  /** Gives a new reading, which is null if it is not known. The board itself notes what it has written. */
  changed(this: void, reading: number | null, eventType?: string): void;
  /** Makes the value unknown, and shows the error as the device's problem until the next reading. */
  failed(this: void, error: Error): void;
  /** Says that the device will not work again, as when its chip is unplugged. The board closes it, and opens it anew. */
  lost(this: void, error: Error): void;
}

export interface Opening<Options> extends Reports {
  options: Options;
  /** The lines that the type claims, by their keys. */
  pins: Record<string, Place>;
  /** The PWM channels that the type claims, by their keys. */
  channels: Record<string, PwmRef>;
  /** The stored level or count to start from, and otherwise 0. */
  start: number;
}

/** An open device. */
export interface Driver {
  /** Only for a device that can be set. A slow write gives a promise, and the next write waits for that. */
  write?(value: number): void | Promise<void>;
  /** Gives how many edges the kernel has dropped. */
  lostEvents?(): number;
  /** Whether an earlier program left its line an output, so that it may have been on until now. */
  wasDriven?: boolean;
  close(): void;
}

export interface DeviceType<Keys = Record<string, Reader<unknown>>, Options = unknown> {
  /** What `type:` says in the board file. */
  name: string;
  /** What other tools call it, in lower case with no "_", so that an error can give our name. */
  otherNames?: string[];
  /** A reader for each of its keys, apart from `type`, `class` and those in `claims`. */
  keys: Keys;
  /** The keys that name a line or a PWM channel, all of which are required. */
  claims?: Record<string, Use>;
  /** Whether its reading is a count, which the board stores and goes on from after a restart. */
  storesCount?: boolean;
  /** Gives a key and a message for settings that are wrong together, or for a key that is missing. */
  check?(settings: Fields<Keys>): [key: string, message: string] | undefined;
  describe(settings: Fields<Keys>): Description;
  /** Turns a reading into the value that clients see, where the two differ. */
  toValue?(reading: number, settings: Fields<Keys>): number;
  /** Picks, as plain data with the defaults filled in, the settings that `open` needs. */
  options(settings: Fields<Keys>): Options;
  open(opening: Opening<Options>): Driver | Promise<Driver>;
}

/** Lets TypeScript work out the settings' types from the keys. */
export function defineType<Keys extends Record<string, Reader<unknown>>, Options>(
  type: DeviceType<Keys, Options>,
): DeviceType {
  return type;
}

/** A device of a board file, or a bare line. */
export interface DeviceConfig {
  name: string;
  type: DeviceType;
  /** Under the file's own keys. Periods are in milliseconds. */
  settings: Record<string, unknown> & { class?: string };
  claims: Record<string, Claim>;
}
