// What a type of device says about itself. docs/development.md shows how to add one.
import type { AskedValue, Command } from '../../../api/command.js';
import type { DeviceState } from '../../../api/device.js';
import type { Fields, Reader } from '../../settings/values.js';
import type { Claim, Use } from '../../wiring/claim.js';
import type { Driver, Memory, Opening } from './driver.js';

/** The name that other programs see as the holder of the service's lines. */
export const CONSUMER = `gpioline-serve[${process.pid}]`;

/** What a type adds to its devices' JSON. The board enforces `pulse_ms`, `max_on_ms` and `restore`. */
export type Description = Pick<
  DeviceState,
  'exposes' | 'unit' | 'class' | 'decimals' | 'as' | 'pulse_ms' | 'max_on_ms' | 'restore'
>;

/** What a guard, an action or another device can know about a device that it names. */
export type Named = Description & Pick<DeviceState, 'name' | 'type'> & Pick<DeviceConfig, 'settings'>;

/** What a type is given to check a device's settings against the rest of the file and the machine. */
export interface Review {
  mistake(this: void, key: string, message: string): undefined;
  warn(this: void, message: string): void;
  /** Returns the device that a key in `follows` names, or undefined if that name or device has a mistake. */
  followed(this: void, key: string): Named | undefined;
}

export interface DeviceType<
  Keys = Record<string, Reader<unknown>>,
  Options = unknown,
  Tuning = unknown,
  Found = object,
  Settings = NoInfer<Fields<Keys> & Partial<Found>>,
> {
  /** What `type:` says in the board file. */
  name: string;
  /** Other tools' names for the type, in lower case with no "_", so that an error can suggest our name. */
  otherNames?: string[];
  /** A reader for each of its own keys, apart from those in `claims`, `follows` and `actions`. */
  keys: Keys;
  /** The keys that name a line or a PWM channel. */
  claims?: Record<string, Use>;
  /** The keys that name another device, whose value its driver follows. */
  follows?: string[];
  /** The keys that take actions. Its driver names them in a report's `triggers`. */
  actions?: string[];
  /** Whether it takes `only_while`. */
  takesGuards?: boolean;
  /** Whether its reading is a count, which the board stores and resumes after a restart. */
  storesCount?: boolean;
  /** Whether its driver uses `memory`. */
  remembers?: boolean;
  /** The keys that a device must have, given those that it has. Default: the keys in `claims`. */
  needs?(has: (key: string) => boolean): string[];
  /**
   * Reports settings that conflict. It may return further settings that it has worked out, such as a sensor's channel.
   */
  check?(settings: NoInfer<Fields<Keys>>, review: Review): Found | undefined;
  describe(settings: Settings): Description;
  /** Stores an off that came while the device was offline, so that the device is still off when it is reopened. */
  keepOff?(memory: Memory): void;
  /** Turns a reading into the value that clients see, where the two differ. */
  toValue?(reading: number, settings: Settings): number;
  /**
   * Returns the settings that the device is opened with, as plain data with the defaults filled in. A reload that
   * changes them reopens the device. `serve --off` reads `activeLow`, `drive`, `bias` and `hertz` from them.
   */
  options(settings: Settings): Options;
  /** Returns, in the same form, the settings that a reload can change while the device stays open. */
  tuning?(settings: Settings): Tuning;
  open(opening: Opening<Options, Tuning>): Driver<Tuning> | Promise<Driver<Tuning>>;
}

/** Lets TypeScript work out the settings' types from the keys. */
export function defineType<Keys extends Record<string, Reader<unknown>>, Options, Tuning, Found = object>(
  type: DeviceType<Keys, Options, Tuning, Found>,
): DeviceType {
  return type as unknown as DeviceType;
}

/** One condition of `only_while`. */
export interface Condition {
  /** The condition as clients see it, such as `soil<40`. */
  text: string;
  /** The name of the device that it is about. */
  subject: string;
  test: 'on' | 'off' | '<' | '>';
  limit: number;
}

/** One action, which is one `ctl` command. */
export interface Action {
  text: string;
  commands: [name: string, command: Command<AskedValue>][];
}

/** A device of a board file, or a bare line. */
export interface DeviceConfig {
  name: string;
  type: DeviceType;
  /** The settings, under the board file's keys. Periods are in milliseconds. */
  settings: Record<string, unknown> &
    Pick<DeviceState, 'class' | 'label' | 'home_assistant'> & { initial?: boolean };
  claims: Record<string, Claim>;
  guards?: Condition[];
  /** The actions by their keys, such as `on_click`. */
  actions?: Record<string, Action[]>;
}
