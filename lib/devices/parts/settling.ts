import type { LineRequest } from '../../lines/index.js';
import { INSTANT_MS } from './time.js';

/** Time for a pull resistor to charge a wire, and for the kernel to round its debounce up to a tick. */
const SETTLING_MS = 20;

/** A line's first edge, if it goes to this level before this time, is only its new bias taking effect. */
export interface Settling {
  isActive: boolean;
  untilMs: number;
}

/** Says how a line that has just been requested will settle. Returns undefined if its bias was left as it is. */
export function settlingOf(request: LineRequest, nowMs: number, pollMs = 0): Settling | undefined {
  const { bias, activeLow, debounceUs = 0 } = request.settings(request.offsets[0]);
  if (bias === 'as-is') return undefined;
  return {
    isActive: bias === (activeLow ? 'pull-down' : 'pull-up'),
    untilMs: nowMs + SETTLING_MS + debounceUs / 1000 + pollMs - INSTANT_MS,
  };
}
