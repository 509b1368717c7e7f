// The interface to an assistant's devices, which are this machine's lines or services' devices. The policy uses only
// this.
import type { EventEmitter } from 'node:events';
import type { BoardEvents } from '../../api/board-api.js';
import type { Command } from '../../api/command.js';
import type { BoardError } from '../../api/errors.js';
import type { Value } from '../../api/kinds.js';
import type { History } from '../../common/history.js';

export type Edge = 'rising' | 'falling';

/** A device that the assistant may use, as it was when it was found. */
export interface Target {
  name: string;
  address: string;
  /** The value that the device returns to, or undefined if it has no off. */
  offValue: Value | undefined;
  /** The devices that are interlocked with this one, and go off when it is turned on. */
  rivals: readonly string[];
  /** A few words for the list of resources. */
  summary: string;
  /** The device's JSON as the assistant sees it, apart from its reservation. */
  view: object;
  /** Whether the assistant has deleted the device since it was found. */
  isDeleted?(): boolean;
}

export interface DeviceSource<Found extends Target = Target> extends EventEmitter<
  Pick<BoardEvents, 'state' | 'list'>
> {
  list(): Promise<Found[]>;
  /** Finds a device by the name that a client gave, and throws unless the client may use it. */
  find(given: string): Promise<Found>;
  /**
   * Refuses what `set` would, and changes nothing. It gives the command with its value normalised, for comparing with
   * `offValue`.
   */
  check(target: Found, command: Command): Promise<Command<Value>> | Command<Value>;
  set(target: Found, command: Command<Value>): Promise<Found>;
  /** Turns off a device that the assistant has turned on, when its reservation ends. It never fails. */
  turnOff(name: string, reason: string): unknown;
  /** Reads a line directly, for `read_gpio_pin`. A source that has only devices gives undefined. */
  readLine(given: string): object | undefined;
  readings(target: Found): { history: History<object>; lostEvents: number };
  /** Waits for an edge. When the signal aborts, it resolves with undefined or rejects. */
  nextEdge(given: string, wanted: Edge | 'both', signal: AbortSignal): Promise<{ edge: Edge } | undefined>;
  /** The source's fields of the health resource. */
  condition(): object;
  /** Converts an error, and adds a suggestion in terms of the assistant's tools. */
  explain(error: unknown): BoardError;
  /**
   * Turns off what the assistant must not leave behind, and gives what failed. `reserved` resolves once the calls that
   * are under way have ended, with the names that are reserved then.
   */
  end(reason: string, reserved: Promise<string[]>): Promise<Error[]>;
}
