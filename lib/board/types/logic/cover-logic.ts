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
  /** It is false while the state file still has the position that a move would make wrong. */
  mayStart: boolean;
  /** Whether an opener's contact says closed, or null if that is not known. */
  closed: boolean | null;
}

export interface Outlook {
  /** The key of the one line that is to be on, so two never are. */
  line: string | undefined;
  position: number | null;
  motion: NonNullable<Details['motion']>;
  problem?: string;
  /** When `advance` has something to do, even if nothing else changes. */
  untilMs: number;
  /** What a toggle does while it stands. */
  next: 'open' | 'close';
}

export interface CoverLogic<State> {
  start(position: number | null): State;
  /** Says why the command cannot be carried out now. */
  objection(state: State, command: Value, moment: Moment): string | undefined;
  command(state: State, command: Value, moment: Moment): State;
  /** Follows the time and the contact. It gives the same state if they change nothing. */
  advance(state: State, moment: Moment): State;
  outlook(state: State, moment: Moment): Outlook;
}
