// What the two kinds of cover have in common. Their logic touches no line and no clock, and changes no state in place.
import type { Details, Value } from '../../../api/kinds.js';

export interface Rules {
  travelMs: number;
  gapMs: number;
  pulseMs: number;
}

/** What is known of a cover's surroundings at one moment. */
export interface Moment extends Rules {
  nowMs: number;
  /** When one of its lines last went off. */
  offAtMs: number;
  /** Whether a move may start. It is false while the state file still has a position that the move would make wrong. */
  mayStart: boolean;
  /** Whether an opener's contact says closed, or null if that is not known. */
  closed: boolean | null;
}

export interface Outlook {
  /** The key of the line that should be on, if any. Naming only one ensures that two are never on together. */
  line: string | undefined;
  position: number | null;
  motion: NonNullable<Details['motion']>;
  problem?: string;
  /** When to call `advance` again, even if nothing else changes. */
  untilMs: number;
  /** What a toggle does while the cover is stopped. */
  next: 'open' | 'close';
}

export interface CoverLogic<State> {
  start(position: number | null): State;
  /** Returns the reason why the command cannot be carried out now, or undefined if it can. */
  objection(state: State, command: Value, moment: Moment): string | undefined;
  command(state: State, command: Value, moment: Moment): State;
  /** Updates the state for the present time and contact. Returns the same object if nothing changes. */
  advance(state: State, moment: Moment): State;
  outlook(state: State, moment: Moment): Outlook;
}
