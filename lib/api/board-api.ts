// What a protocol may ask of a board. A protocol translates, and the board decides.
import type { Checked } from './command.js';
import type { DeviceState, Health } from './device.js';
import type { Fault } from './errors.js';

/** How a command came, so that an on is never carried out long after it was wanted. */
export interface Delivery {
  /** The earliest that it can have been sent, by `performance.now()`. */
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
  /** Undefined once the device has been removed. */
  stateIfPresent(name: string): DeviceState | undefined;
  /** The latest values, newest first. */
  history(name: string, count: number): { timeMs: number; value: number }[];
  health(): Health;
  /** Resolves once the line has moved. `command` is as the client sent it. */
  set(name: string, command: unknown, via: string, delivery?: Delivery): Promise<DeviceState>;
  /** Refuses what `set` would, and changes nothing. */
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
  /** The command as it was sent, or else the reason why the message is none. */
  command?: Record<string, unknown>;
  fault?: Fault;
  /** Is called once with the outcome, unless the source closes while the command waits. */
  done(outcome: { state: DeviceState } | { error: Fault }): void;
}

/** What a board says of itself, apart from its devices. */
export interface BoardInfo {
  id: string;
  location: string | null;
  /** The names in each interlock. */
  interlocks: string[][];
}

/** What publishing a board on a broker needs as well. */
export interface PublishedBoard extends BoardApi {
  readonly info: BoardInfo;
  /**
   * The state as a reader may keep it: a total is the one on the disk, which no crash can lower. It is undefined while
   * the device is being opened, and once it has been closed.
   */
  lastingState(name: string): DeviceState | undefined;
  /** Gives the call by which one connection hands over its commands. */
  queueFor(source: CommandSource, via: string): (command: QueuedCommand) => void;
}
