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

/** A device of the file, as another one that names it sees it. */
export type Named = Description & Pick<DeviceState, 'name' | 'type'> & Pick<DeviceConfig, 'settings'>;

/** What a type is given to check a device's settings against the rest of the file and the machine. */
export interface Review {
  mistake(this: void, key: string, message: string): undefined;
  warn(this: void, message: string): void;
  /** The device that one of the keys in `follows` names. It is undefined if that has a mistake of its own. */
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
  /** What other tools call it, in lower case with no "_", so that an error can give our name. */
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
  /** Whether its reading is a count, which the board stores and goes on from after a restart. */
  storesCount?: boolean;
  /** Whether its driver uses `memory`. */
  remembers?: boolean;
  /** The keys that a device must have, given those that it has. Default: the keys in `claims`. */
  needs?(has: (key: string) => boolean): string[];
  /** Reports settings that are wrong together. It may give further settings, which it has found out. */
  check?(settings: NoInfer<Fields<Keys>>, review: Review): Found | undefined;
  describe(settings: Settings): Description;
  /** Stores an off that came while the device was offline, so that it does not return on. */
  keepOff?(memory: Memory): void;
  /** Turns a reading into the value that clients see, where the two differ. */
  toValue?(reading: number, settings: Settings): number;
  /**
   * Picks, as plain data with the defaults filled in, the settings without which it cannot be opened. `serve --off`
   * goes by `activeLow`, `drive`, `bias` and `hertz` among them.
   */
  options(settings: Settings): Options;
  /** Picks in the same way the settings that a reload gives to the open device. */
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
  /** As clients are shown it, such as `soil<40`. */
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
  /** Under the file's own keys. Periods are in milliseconds. */
  settings: Record<string, unknown> &
    Pick<DeviceState, 'class' | 'label' | 'home_assistant'> & { initial?: boolean };
  claims: Record<string, Claim>;
  guards?: Condition[];
  /** By their keys, such as `on_click`. */
  actions?: Record<string, Action[]>;
}
