import type { DeviceState } from '../../api/device.js';
import { BoardError } from '../../api/errors.js';
import type { Edge } from '../policy/source.js';
import type { Mirror } from './mirror.js';

/** Gives an error if the device's edges cannot be seen now, because it or its board is offline. */
function blindness({ name, value, stale, problem }: DeviceState): Error | undefined {
  if (stale) return new BoardError('no_answer', `the board of ${name} is not online`);
  return value === null
    ? new BoardError('offline', `${name} is offline: ${problem ?? 'its value is not known'}`)
    : undefined;
}

/**
 * Waits for a device's next edge, and resolves with undefined if the signal aborts. A counter's pulse is a rising edge.
 */
export function nextEdge(
  mirror: Mirror,
  present: DeviceState,
  wanted: Edge | 'both',
  signal: AbortSignal,
): Promise<Edge | undefined> {
  return new Promise((resolve, reject) => {
    let last = present.value as number;
    const end = (outcome?: Edge | Error): void => {
      mirror.off('change', onChange).off('lost', end);
      if (outcome instanceof Error) reject(outcome);
      else resolve(outcome);
    };
    const onChange = (state: DeviceState): void => {
      if (state.name !== present.name) return;
      const error = blindness(state);
      if (error) return end(error);
      if (state.value === last) return;
      const edge = (state.value as number) > last ? 'rising' : 'falling';
      last = state.value as number;
      if (wanted === 'both' || wanted === edge) end(edge);
    };
    mirror.on('change', onChange).on('lost', end).follower.wake();
    signal.addEventListener('abort', () => end());
    onChange(present);
    if (signal.aborted) end();
  });
}
