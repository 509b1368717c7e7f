// Measures what the library adds to a bare ioctl, without emulation. The host has no chips, so the request is made on
// the simulator, and its get and set ioctls are redirected to FIOCLEX on /dev/null, which does next to nothing.
import { openSync } from 'node:fs';
import { acquire } from '../../lib/lines/acquire.js';
import { ChipFile } from '../../lib/lines/finding/chip-file.js';
import type { LineRequest } from '../../lib/lines/request.js';
import { parseConfig, parseOptions } from '../../lib/lines/settings/config.js';
import { toBoard } from '../../lib/sim/custom-board.js';
import { RequestDescriptor } from '../../lib/sim/kernel/request-descriptor.js';
import { SimSystem } from '../../lib/sim/sim-system.js';
import { LinuxDescriptor } from '../../lib/system/linux-descriptor.js';
import { interleave, printSamples, timeNs } from './measure.js';
import { pinned } from './rivals.js';
import { LOOPS } from './values.js';

const FIOCLEX = 0x5451;
const CALLS = 200_000;

function requestOnDevNull(): LineRequest {
  const real = LinuxDescriptor.open('/dev/null');
  RequestDescriptor.prototype.bindIoctl = (_, memory) => real.bindIoctl(FIOCLEX, memory);
  const file = new ChipFile(new SimSystem(toBoard('rpi5')), '/dev/gpiochip0');
  return acquire(
    file,
    parseConfig({ lines: [4, 5, 6, 7, 8, 9, 10, 17], direction: 'output' }),
    parseOptions({}),
  );
}

export async function measureOverhead(): Promise<void> {
  const request = requestOnDevNull();
  const bare = { fd: openSync('/dev/null', 'r'), ...pinned(16) };
  const perCall = (loop: () => unknown) => (): number => timeNs(loop) / CALLS;
  for (const operation of ['set', 'get'] as const) {
    const loops = LOOPS[operation];
    const contenders = {
      'bare koffi': perCall(() => loops.bare(bare, FIOCLEX, CALLS)),
      'by offset': perCall(() => loops.library(request, 17, CALLS)),
      'by name': perCall(() => loops.byName(request, 'GPIO17', CALLS)),
      [`\`${operation}Bits\``]: perCall(() => loops.bits(request, 255n, CALLS)),
    };
    const comparisons = Object.fromEntries(
      Object.keys(contenders)
        .slice(1)
        .map((name) => [name, ['bare koffi']]),
    );
    printSamples(`\`${operation}\` on an empty ioctl`, 'ns', await interleave(contenders, 41), comparisons);
  }
}
