import { nowUs, sleepUntil } from '../../process/sleep.js';
import type { Outputs } from './outputs.js';

/**
 * After a longer stall, such as Ctrl-Z, the schedule restarts. Catching up on the missed toggles would rattle a relay.
 */
const MAX_CATCH_UP_US = 1_000_000n;

function later(a: bigint, b: bigint): bigint {
  return a > b ? a : b;
}

/** Inverts the lines after each period, on absolute deadlines. The list repeats unless it ends in 0. */
export async function runToggles(
  outputs: Outputs,
  periodsUs: readonly bigint[],
  holdUs: bigint,
  endUs: bigint | undefined,
): Promise<void> {
  const repeats = periodsUs.at(-1) !== 0n;
  let deadline = nowUs();
  let changedAt = deadline;
  do {
    for (const period of repeats ? periodsUs : periodsUs.slice(0, -1)) {
      deadline += later(period, holdUs);
      const due = later(deadline, changedAt + holdUs);
      if (endUs !== undefined && due >= endUs) return;
      await sleepUntil(due);
      outputs.toggle();
      if (!outputs.anyChipLeft) return;
      changedAt = nowUs();
      if (changedAt - deadline > MAX_CATCH_UP_US) deadline = changedAt;
    }
  } while (repeats);
}
