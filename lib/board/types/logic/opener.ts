// A garage door's opener: one button, whose presses go open, stop, close, stop, and a contact that says when it is closed.
import { formatPeriodMs } from '../../../common/period.js';
import type { CoverLogic, Moment, Outlook } from './cover-logic.js';

/**
 * After this fraction of its travel time, an opening door may have stopped already. A press that was meant to stop it
 * would then close it.
 */
const SURELY_MOVING = 0.8;

type Motion = Outlook['motion'];

interface State {
  closed: boolean | null;
  motion: Motion;
  /** When the motion began. */
  sinceMs: number;
  /** What the door was doing when a press stopped it half-way. The next press moves it the other way. */
  stoppedWhile?: Motion;
  /** How long the door had been closing when it was last stopped. Reopening it may take no longer than that. */
  closedForMs?: number;
  /** When the press that is under way began. */
  pressedMs?: number;
  /** Whether a press is due, and is waiting for the previous press to end. */
  isOwed?: boolean;
  problem?: string;
}

/**
 * The earliest time for the next press. The button stays released for one pulse length, or the opener would take two
 * presses for one.
 */
function nextPressMs({ pressedMs }: State, { offAtMs, pulseMs }: Moment): number {
  return (pressedMs === undefined ? offAtMs : pressedMs + pulseMs) + pulseMs;
}

function nextOf({ closed, stoppedWhile }: State): Outlook['next'] {
  return closed || stoppedWhile === 'closing' ? 'open' : 'close';
}

function isDone({ closed, motion, stoppedWhile }: State, command: unknown): boolean {
  if (command === 'open') return motion === 'opening' || (motion === 'stopped' && !closed && !stoppedWhile);
  return motion === 'closing' || (motion === 'stopped' && closed === true);
}

function stop(state: State, moment: Moment): State {
  const { closed, motion, sinceMs, isOwed } = state;
  if (motion === 'stopped') return state;
  if (isOwed) return { ...state, motion: 'stopped', isOwed: false };
  const movedMs = Math.max(moment.nowMs, nextPressMs(state, moment)) - sinceMs;
  const { travelMs } = moment;
  const movingMs = motion === 'opening' ? SURELY_MOVING * (state.closedForMs ?? travelMs) : travelMs;
  if (closed === null || movedMs > movingMs) return state;
  const closedForMs = motion === 'closing' ? movedMs : undefined;
  return { ...state, motion: 'stopped', stoppedWhile: motion, closedForMs, isOwed: true };
}

function followContact(state: State, { closed, nowMs }: Moment): State {
  // Drop a waiting press, since it was decided on the contact's earlier state.
  const standing: State = { closed, motion: 'stopped', sinceMs: nowMs, pressedMs: state.pressedMs };
  if (closed === null)
    return state.isOwed && state.motion !== 'stopped' ? standing : { ...state, closed, isOwed: false };
  if (closed && (state.closed === false || state.motion !== 'opening')) return standing;
  // The door has opened without a press of ours, so someone has used its own remote control.
  const hasLeft = state.closed === true && (state.motion === 'stopped' ? !state.stoppedWhile : state.isOwed);
  return hasLeft ? { ...standing, motion: 'opening' } : { ...state, closed };
}

function arrive(state: State, { travelMs }: Moment): State {
  const isWrong = state.closed === (state.motion === 'opening');
  const problem = `it is ${state.closed ? 'still' : 'not'} closed after ${formatPeriodMs(travelMs)}: look at the door`;
  return { ...state, motion: 'stopped', problem: isWrong ? problem : undefined };
}

export const opener: CoverLogic<State> = {
  start: () => ({ closed: null, motion: 'stopped', sinceMs: -Infinity }),

  objection(state, command) {
    if (command === 'stop') return undefined;
    if (state.closed === null) return 'its contact does not say whether it is closed';
    if (isDone(state, command)) return undefined;
    if (state.motion !== 'stopped') return `it is ${state.motion}, and a pulse would only stop it`;
    if (state.isOwed) return 'the pulse that stops it is still to come';
    const next = nextOf(state);
    return next === command ? undefined : `it was stopped half-way, and a pulse would ${next} it`;
  },

  command(state, command, moment) {
    if (command === 'stop') return stop(state, moment);
    if (isDone(state, command)) return state;
    const motion = command === 'open' ? 'opening' : 'closing';
    return { ...state, motion, sinceMs: moment.nowMs, isOwed: true, problem: undefined };
  },

  advance(state, moment) {
    const { nowMs, pulseMs, travelMs } = moment;
    const { motion, pressedMs, isOwed } = state;
    if (moment.closed !== state.closed) return followContact(state, moment);
    if (pressedMs !== undefined && nowMs >= pressedMs + pulseMs) return { ...state, pressedMs: undefined };
    if (isOwed && nowMs >= nextPressMs(state, moment)) {
      const stoppedWhile = motion === 'stopped' ? state.stoppedWhile : undefined;
      return { ...state, pressedMs: nowMs, sinceMs: nowMs, isOwed: false, stoppedWhile };
    }
    return motion !== 'stopped' && !isOwed && nowMs >= state.sinceMs + travelMs
      ? arrive(state, moment)
      : state;
  },

  outlook(state, moment) {
    const { closed, motion, sinceMs, pressedMs, isOwed, problem } = state;
    const releaseMs = pressedMs === undefined ? Infinity : pressedMs + moment.pulseMs;
    const arrivalMs = motion === 'stopped' ? Infinity : sinceMs + moment.travelMs;
    return {
      line: pressedMs === undefined ? undefined : 'trigger',
      position: closed === null ? null : Number(!closed),
      motion,
      problem,
      untilMs: Math.min(releaseMs, isOwed ? nextPressMs(state, moment) : arrivalMs),
      next: nextOf(state),
    };
  },
};
