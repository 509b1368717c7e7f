// Decodes the NEC protocol of remote controls from the times between falling edges.
import { intervalsOf, type Burst } from './bursts.js';

/** A key of a remote control. */
export interface InfraredKey {
  /** When the key's signal began, in milliseconds on the clock of `process.hrtime`. */
  timeMs: number;
  /** Which appliance the remote is for: 8 bits, or 16 on an extended remote. */
  address: number;
  /** The key's code, from 0 to 255. */
  command: number;
  /** False for a new press. True for the repeats that come about nine times a second while the key is held. */
  repeat: boolean;
}

/** A decoded frame or repeat, with the timing that is needed to recognize the next repeat. */
export interface Heard {
  key: InfraredKey;
  endMs: number;
  /** The ratio of this remote's intervals to the nominal ones: 1 is exact, and more is slower. */
  pace: number;
}

/** The silence that ends a burst. It is longer than any leader, and shorter than the pause before a repeat. */
export const NEC_GAP_MS = 18;

const LEADER_MS = 13.5;
const REPEAT_MS = 11.25;
const BIT_MS = [1.125, 2.25];
const BITS = 32;
const TOLERANCE = 0.25;
/** Repeats come every 108 ms. After a longer pause, a repeat could belong to another key whose frame was missed. */
const MAX_PAUSE_MS = 130;

const isAbout = (intervalMs: number, nominalMs: number): boolean =>
  Math.abs(intervalMs / nominalMs - 1) <= TOLERANCE;

function decodeFrame(timesMs: readonly number[]): Heard | undefined {
  const [leaderMs, ...intervals] = intervalsOf(timesMs);
  const bits = intervals.map((intervalMs) => BIT_MS.findIndex((nominalMs) => isAbout(intervalMs, nominalMs)));
  if (!isAbout(leaderMs, LEADER_MS) || bits.includes(-1)) return undefined;
  const [low, high, command, inverse] = [0, 8, 16, 24].map((start) =>
    bits.slice(start, start + 8).reduce((byte, bit, place) => byte | (bit << place), 0),
  );
  if (command + inverse !== 0xff) return undefined;
  const [timeMs, endMs] = [timesMs[0], timesMs[BITS + 1]];
  return {
    key: { timeMs, address: low + high === 0xff ? low : low | (high << 8), command, repeat: false },
    endMs,
    pace: (endMs - timeMs) / bits.reduce((sum, bit) => sum + BIT_MS[bit], LEADER_MS),
  };
}

function decodeRepeat([timeMs, endMs]: readonly number[], last: Heard): Heard | undefined {
  const intervalMs = (endMs - timeMs) / last.pace;
  // An interval that is nearer to a leader's length is another key's frame, cut short.
  const isRepeat = isAbout(intervalMs, REPEAT_MS) && intervalMs < (REPEAT_MS + LEADER_MS) / 2;
  if (!isRepeat || (timeMs - last.endMs) / last.pace > MAX_PAUSE_MS) return undefined;
  return { key: { ...last.key, timeMs, repeat: true }, endMs, pace: last.pace };
}

/**
 * Decodes a burst as a frame or a repeat. `last` is the result for the previous burst. A frame counts only once silence
 * has followed it: noise can turn a 1 into two 0s, and the first 32 of those 33 bits often pass the check.
 */
export function decodeNec({ timesMs, whole }: Burst, last: Heard | undefined): Heard | undefined {
  if (!whole) return undefined;
  if (timesMs.length === 2) return last && decodeRepeat(timesMs, last);
  return timesMs.length >= BITS + 2 ? decodeFrame(timesMs.slice(-BITS - 2)) : undefined;
}
