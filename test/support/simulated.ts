// A simulated Pi 5 under fake timers, for each test of the file.
import { afterEach, beforeEach, vi } from 'vitest';
import { simulate } from '../../lib/sim.js';

export function useSimulatedPi() {
  const pi = {
    simulation: undefined,
    chip: undefined,
    startNs: 0n,
    levels: (line) => pi.chip.history(line).map(({ level }) => level),
    /** Each change as "level@milliseconds". */
    timeline: (line) =>
      pi.chip
        .history(line)
        .map(({ level, timestampNs }) => `${level}@${Number(timestampNs - pi.startNs) / 1e6}`)
        .join(' '),
  };
  beforeEach(() => {
    vi.useFakeTimers();
    pi.simulation = simulate('rpi5');
    [pi.chip] = pi.simulation.chips;
    pi.startNs = process.hrtime.bigint();
  });
  afterEach(async () => {
    pi.simulation.close();
    await vi.advanceTimersByTimeAsync(0);
    vi.useRealTimers();
    vi.restoreAllMocks();
  });
  return pi;
}

export const pass = (ms) => vi.advanceTimersByTimeAsync(ms);

/** Fires the timers but delivers no event. This imitates a stall, after which the event loop runs its timers first. */
export const stall = (ms) => void vi.advanceTimersByTime(ms);
