import type { EventEmitter } from 'node:events';
import type { BoardEvents } from '../model/board.js';
import type { Refusal } from '../model/refusal.js';
import type { Policy } from './policy.js';

export type Eventually<Value> = Value | Promise<Value>;

export interface Subject {
  device?: string;
  name?: string;
}

/** What an assistant is given: lines of this machine, or the devices of services. */
export interface Assisted extends EventEmitter<BoardEvents> {
  readonly policy: Policy;
  /** Whether a tool can request a real line that is no device. Some drivers then change the pin, on release at the latest. */
  readonly borrowsRealLines: boolean;
  /** Runs a change once it cannot spoil an earlier one. `device` names one that exists, and `name` a new one. */
  inTurn<Result>(change: () => Eventually<Result>, subject: Subject): Eventually<Result>;
  catalogue(): Eventually<{ name: string; description: string }[]>;
  /** Undefined if the assistant has no such device. */
  stateOf(name: string): Eventually<object | undefined>;
  /** All of the health but the uptime, which is no news. */
  condition(): object;
  /** With a suggestion, in terms of the assistant's tools. */
  explain(error: unknown): Refusal;
  /** Puts back what the assistant must not leave behind, and gives what failed. */
  end(reason: string): Promise<Error[]>;
}
