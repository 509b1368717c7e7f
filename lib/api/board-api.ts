// What a protocol may ask of a board. A protocol translates, and the board decides.
import type { Checked } from './command.js';
import type { DeviceState, Health } from './device.js';
import type { Fault } from './errors.js';

/** When a command was sent and whether its sender still waits, so that the board can refuse an on that is too late. */
export interface Delivery {
  /** The earliest time at which the command can have been sent, by `performance.now()`. */
  sentAtMs: number;
  /** Whether its sender is known to be still waiting for the answer. */
  isAwaited(): boolean;
}

export interface BoardEvents {
  /** A device's state has changed, or the device was added or removed. */
  state: [name: string, eventType?: string];
  /** A device was added or removed. */
  list: [];
  /** A device's total has been written to the disk. */
  stored: [name: string];
  /** The board has taken a new board file. */
  reloaded: [];
}

/** Each call throws a `BoardError` if it fails. `via` says in the audit log where a command came from. */
export interface BoardApi {
  list(): DeviceState[];
  state(name: string): DeviceState;
  /** Like `state`, but returns undefined if there is no such device. */
  stateIfPresent(name: string): DeviceState | undefined;
  /** The latest values, newest first. */
  history(name: string, count: number): { timeMs: number; value: number }[];
  health(): Health;
  /** Resolves once the line has moved. `command` is as the client sent it. */
  set(name: string, command: unknown, via: string, delivery?: Delivery): Promise<DeviceState>;
  /** A dry run of `set`: it throws the same refusals, and changes nothing. */
  check(name: string, command: unknown, via: string, delivery?: Delivery): Checked;
  release(name: string, via: string): void;
  /** Closes or opens the contact on a simulated input. */
  press(name: string, closed: boolean): DeviceState;
  on<Name extends keyof BoardEvents>(event: Name, listener: (...values: BoardEvents[Name]) => void): unknown;
}

/** A connection whose commands can come faster than they are carried out. */
export interface CommandSource {
  readonly isOpen: boolean;
  readonly isFlooded: boolean;
}

export interface QueuedCommand {
  name: string;
  /** The command as it was sent. A message that is not a valid command has a `fault` instead. */
  command?: Record<string, unknown>;
  fault?: Fault;
  /** Called once with the outcome, unless the source closes while the command waits. */
  done(outcome: { state: DeviceState } | { error: Fault }): void;
}

/** The settings of a board as a whole. */
export interface BoardInfo {
  id: string;
  location: string | null;
  /** The names in each interlock. */
  interlocks: string[][];
}

/** The further calls that publishing a board on an MQTT broker needs. */
export interface PublishedBoard extends BoardApi {
  readonly info: BoardInfo;
  /**
   * The device's state, with a counter's total as it is on the disk, so that a crash cannot lower a published total.
   * Returns undefined for other devices while they are being opened, and once they have been closed.
   */
  lastingState(name: string): DeviceState | undefined;
  /** Creates a command queue for one connection, and returns the function that adds to it. */
  queueFor(source: CommandSource, via: string): (command: QueuedCommand) => void;
}
