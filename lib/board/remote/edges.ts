import type { DeviceState } from '../model/api.js';
import { NoAnswer } from '../model/client.js';
import { Refusal } from '../model/refusal.js';
import type { Mirror } from './mirror.js';

/** No edge can be seen on it now. */
function blindness({ name, value, stale, problem }: DeviceState): Error | undefined {
  if (stale) return new NoAnswer(`the board of ${name} is not online`);
  return value === null ? new Refusal('offline', `${name} is offline: ${problem}`) : undefined;
}

/** Resolves with nothing when the signal aborts. A counter's pulse is a rising edge. */
export function nextEdge(
  mirror: Mirror,
  present: DeviceState,
  wanted: 'rising' | 'falling' | 'both',
  signal: AbortSignal,
): Promise<'rising' | 'falling' | undefined> {
  return new Promise((resolve, reject) => {
    let last = present.value as number;
    const end = (outcome?: 'rising' | 'falling' | Error): void => {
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
    mirror.on('change', onChange).on('lost', end).wake();
    signal.addEventListener('abort', () => end());
    onChange(present);
    if (signal.aborted) end();
  });
}
