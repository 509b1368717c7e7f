import { printHintLater } from '../../output/print.js';
import { dieBySignal, nextEndingSignal, refuseToSuspend } from '../../process/signals.js';
import { sleep } from '../../process/sleep.js';
import type { Outputs } from './outputs.js';

/**
 * Call it before the lines are requested: from then on, however the process ends, those that it holds are inverted
 * first. It returns the call that waits out the pulse, and gives the exit status.
 */
export function preparePulse(outputs: Outputs, durationUs: bigint): () => Promise<number> {
  const signalled = nextEndingSignal();
  let inverted: boolean | undefined;
  const end = (): boolean => (inverted ??= outputs.toggle());
  process.on('exit', end);
  refuseToSuspend(() => printHintLater('a suspended pulse would never end; Ctrl-C ends it now'));
  return async () => {
    const signal = await Promise.race([sleep(durationUs), outputs.allChipsRemoved, signalled]);
    const status = end() ? 0 : 1;
    return signal ? dieBySignal(signal) : status;
  };
}
