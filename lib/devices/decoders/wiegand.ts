import { intervalsOf, type Burst } from './bursts.js';

/** What a card reader or a keypad sent. */
export interface WiegandFrame {
  /** When the frame's first pulse came, in milliseconds on the clock of `process.hrtime`. */
  timeMs: number;
  /** The bits in the order of arrival, such as `'0101'`. */
  bits: string;
  /** Whether the frame is a card or a key that passed every check. If not, `facility`, `card` and `key` are absent. */
  valid: boolean;
  /** A card's facility code. */
  facility?: number;
  /** A card's number. */
  card?: number;
  /** A keypad's key: `'0'` to `'9'`, `'*'` or `'#'`. */
  key?: string;
}

type Contents = Pick<WiegandFrame, 'facility' | 'card' | 'key'>;

const KEYS = '0123456789*#';
const CARD_BITS = 16;
/** A pulse can be this wide, so two pulses that are closer together are noise on both lines, or ringing on one. */
const MIN_INTERVAL_MS = 0.1;

const toNumber = (bits: string): number => parseInt(bits, 2);
const isOdd = (bits: string): boolean => bits.replaceAll('0', '').length % 2 === 1;

function readKey(bits: string): Contents | undefined {
  const code = toNumber(bits.slice(-4));
  const checks = bits.length === 4 || toNumber(bits.slice(0, 4)) === 15 - code;
  return checks && code < KEYS.length ? { key: KEYS[code] } : undefined;
}

/** The first half has even parity and the second odd, each with its parity bit at the outer end. */
function readCard(bits: string): Contents | undefined {
  const half = bits.length / 2;
  if (isOdd(bits.slice(0, half)) || !isOdd(bits.slice(half))) return undefined;
  return {
    facility: toNumber(bits.slice(1, -1 - CARD_BITS)),
    card: toNumber(bits.slice(-1 - CARD_BITS, -1)),
  };
}

/**
 * Whether the pulses' timing shows a damaged frame. Parity alone passes a quarter of all damaged cards. But most
 * readers send at a steady rate, so noise shows as an early pulse, and a missed pulse as a skipped beat.
 */
function isOffBeat(timesMs: readonly number[]): boolean {
  const intervals = intervalsOf(timesMs).sort((a, b) => a - b);
  if (intervals[0] < MIN_INTERVAL_MS) return true;
  const beats = intervals.map((interval) => interval / intervals[intervals.length >> 1]);
  const isAbout = (count: number, whole: number): boolean => Math.abs(count - whole) < 0.1;
  if (beats.filter((count) => isAbout(count, 1)).length < beats.length * 0.75) return false;
  return beats.some((count) => count < 0.6 || (count > 1.5 && isAbout(count, Math.round(count))));
}

const READERS = new Map([
  [4, readKey],
  [8, readKey],
  [26, readCard],
  [34, readCard],
]);

/** Decodes a burst in which line 0 is D0 and line 1 is D1. */
export function decodeWiegand({ timesMs, lines, whole }: Burst): WiegandFrame {
  const bits = lines.join('');
  const contents = whole && !isOffBeat(timesMs) ? READERS.get(bits.length)?.(bits) : undefined;
  return { timeMs: timesMs[0], bits, valid: contents !== undefined, ...contents };
}
