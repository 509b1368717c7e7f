// A cover with a relay for each direction, whose position is reckoned from time.
import type { Value } from '../../../api/kinds.js';
import type { CoverLogic, Moment } from './cover-logic.js';

/**
 * The fraction of the travel time for which the motor stays on past an end, where its own limit switch stops it. That
 * corrects the drift in the position.
 */
const OVERRUN = 0.1;
/** The cover does not move for less than this fraction of its travel. */
const NEAR = 0.005;
/** While the cover moves, its position is reported this often. */
const PROGRESS_MS = 500;

type Direction = 1 | -1;

interface Move {
  direction: Direction;
  goal: number;
  travelMs: number;
  /** When the relay went on. It is undefined while the move waits for the gap or the disk. */
  startedMs?: number;
}

interface State {
  /** Where the cover stands, or where its present move began. */
  position: number | null;
  move?: Move;
  lastDirection?: Direction;
}

function goalOf(command: Value): number {
  return command === 'open' ? 1 : command === 'close' ? 0 : (command as number);
}

function isEnd(goal: number): boolean {
  return goal === 0 || goal === 1;
}

function positionAt({ position, move }: State, nowMs: number): number | null {
  if (move?.startedMs === undefined) return position;
  const moved = (nowMs - move.startedMs) / move.travelMs;
  // After a full travel time the cover is at that end, wherever it began.
  if (position === null) return moved >= 1 ? Math.max(0, move.direction) : null;
  return Math.min(1, Math.max(0, position + move.direction * moved));
}

/** When the move is to start, or once it has started, to end. */
function dueMs({ position, move, lastDirection }: State, { offAtMs, gapMs, mayStart }: Moment): number {
  if (!move) return Infinity;
  const { direction, goal, travelMs, startedMs } = move;
  if (startedMs === undefined)
    return !mayStart ? Infinity : direction === lastDirection ? -Infinity : offAtMs + gapMs;
  // A cover that is sent to the end where it seems to be may have been moved by hand, so it runs the full travel.
  const distance = position === null || position === goal ? 1 : Math.abs(goal - position);
  return startedMs + travelMs * (distance + (isEnd(goal) ? OVERRUN : 0));
}

function stopped(state: State, nowMs: number): State {
  return { position: positionAt(state, nowMs), lastDirection: state.lastDirection };
}

export const twoRelays: CoverLogic<State> = {
  start: (position) => ({ position }),

  objection(state, command, { nowMs }) {
    const needsPosition = typeof command === 'number' && !isEnd(command);
    return needsPosition && positionAt(state, nowMs) === null
      ? 'its position is not known: open or close it fully first'
      : undefined;
  },

  command(state, command, { nowMs, travelMs }) {
    if (command === 'stop') return stopped(state, nowMs);
    const goal = goalOf(command);
    const distance = goal - (isEnd(goal) ? 0.5 : (positionAt(state, nowMs) as number));
    if (Math.abs(distance) < NEAR) return stopped(state, nowMs);
    const direction = distance > 0 ? 1 : -1;
    if (state.move?.direction === direction) return { ...state, move: { ...state.move, goal } };
    return { ...stopped(state, nowMs), move: { direction, goal, travelMs } };
  },

  advance(state, moment) {
    const { move } = state;
    if (!move || moment.nowMs < dueMs(state, moment)) return state;
    if (move.startedMs !== undefined) return stopped(state, moment.nowMs);
    return { ...state, move: { ...move, startedMs: moment.nowMs }, lastDirection: move.direction };
  },

  outlook(state, moment) {
    const { move, lastDirection } = state;
    const [position, isRunning] = [positionAt(state, moment.nowMs), move?.startedMs !== undefined];
    const opensNext = position === 0 || (position !== 1 && lastDirection !== 1);
    return {
      line: isRunning ? (move?.direction === 1 ? 'up' : 'down') : undefined,
      position,
      motion: !move ? 'stopped' : move.direction === 1 ? 'opening' : 'closing',
      untilMs: Math.min(dueMs(state, moment), isRunning ? moment.nowMs + PROGRESS_MS : Infinity),
      next: opensNext ? 'open' : 'close',
    };
  },
};
