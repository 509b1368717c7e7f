// Where an assistant's devices are: on this machine's lines, or with services. The policy is written once, over this.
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
  /** The value that it goes back to. Undefined if it has none. */
  offValue: Value | undefined;
  /** The devices that turning it on turns off. */
  rivals: readonly string[];
  /** A few words for the list of resources. */
  summary: string;
  /** What the assistant is shown of it, apart from its reservation. */
  view: object;
  /** Whether the assistant has deleted it since. */
  isDeleted?(): boolean;
}

export interface DeviceSource<Found extends Target = Target> extends EventEmitter<
  Pick<BoardEvents, 'state' | 'list'>
> {
  list(): Promise<Found[]>;
  /** The only way from a client's words to a device. */
  find(given: string): Promise<Found>;
  /** Refuses what `set` would, and changes nothing. It gives the command with its value in the form of an `offValue`. */
  check(target: Found, command: Command): Promise<Command<Value>> | Command<Value>;
  set(target: Found, command: Command<Value>): Promise<Found>;
  /** Turns off a device that the assistant has turned on, when its reservation ends. It never fails. */
  turnOff(name: string, reason: string): unknown;
  /** Gives the result of `read_gpio_pin` for what is no device. It gives undefined if `given` can only be one. */
  readLine(given: string): object | undefined;
  readings(target: Found): { history: History<object>; lostEvents: number };
  /** Resolves with nothing, or rejects, when the signal aborts. */
  nextEdge(given: string, wanted: Edge | 'both', signal: AbortSignal): Promise<{ edge: Edge } | undefined>;
  /** Its part of the health. */
  condition(): object;
  /** Adds a suggestion, in terms of the assistant's tools. */
  explain(error: unknown): BoardError;
  /**
   * Turns off what the assistant must not leave behind, and gives what failed. `reserved` resolves once the calls that
   * are under way have ended, with the names that are reserved then.
   */
  end(reason: string, reserved: Promise<string[]>): Promise<Error[]>;
}
