// Helpers for the edge benchmarks. Those need a line that can be flipped from outside, so they run only on gpio-sim.
import { writeFileSync } from 'node:fs';
import { requestLines, type ChipInfo, type LineRequest } from '../../lib/index.js';

const SECOND_CORE = '/sys/devices/system/cpu/cpu1/online';

export interface Stimulus {
  chip: ChipInfo;
  offset: number;
  pullFile: string;
}

export function listen({ chip, offset }: Pick<Stimulus, 'chip' | 'offset'>): LineRequest {
  return requestLines({ lines: offset, direction: 'input', edges: 'both' }, { chip: chip.path });
}

/**
 * Measures with the guest's second core switched off. Waking an emulated core takes longer than all the work for an edge,
 * and how often that happens changes from run to run, so two cores hide any change in the library.
 */
export async function onOneCore(measure: () => Promise<void>): Promise<void> {
  writeFileSync(SECOND_CORE, '0');
  try {
    await measure();
  } finally {
    writeFileSync(SECOND_CORE, '1');
  }
}
