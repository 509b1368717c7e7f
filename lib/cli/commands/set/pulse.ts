import { printHintLater } from '../../output/print.js';
import { dieBySignal, nextEndingSignal, refuseToSuspend } from '../../process/signals.js';
import { sleep } from '../../process/sleep.js';
import type { Outputs } from './outputs.js';

/**
 * Sets up `--pulse`, so that the held lines are inverted before the process ends, even by a signal or an error. Call it
 * before requesting the lines. It returns a function that waits for the pulse to end and gives the exit status.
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
