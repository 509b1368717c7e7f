import { unwatchLineInfo } from '../../system/calls.js';
import { decodeInfoChanges, queryLine } from '../../system/calls-v1.js';
import { errnoOf } from '../../system/errno.js';
import { kernelIsAtLeast } from '../../system/linux.js';
import type { Descriptor, Reader, System } from '../../system/system.js';
import { keepAliveSwitch } from '../../system/timers.js';
import { Ioctl } from '../../uapi/v1.js';
import type { ChipAbi } from '../types/abi.js';
import { infoWithV2Flags, needsKernel } from './flags.js';
import { V1Handle } from './handle.js';

/** Tests whether the kernel can watch lines. No line is watched yet, so a kernel that knows the ioctl answers EBUSY. */
function canWatch(chip: Descriptor): boolean {
  try {
    unwatchLineInfo(chip, 0);
    return true;
  } catch (error) {
    return errnoOf(error) === 'EBUSY';
  }
}

function silentReader(): Reader {
  const keepAlive = keepAliveSwitch();
  return { setActive: () => undefined, keepAlive, close: () => keepAlive(false) };
}

export function abiV1(system: System, path: string, chip: Descriptor): ChipAbi {
  // Linux 5.7 brought both line watching and monotonic timestamps.
  const atLeast57 = canWatch(chip);
  const clock = atLeast57 ? 'monotonic' : 'realtime';
  const before55 = !atLeast57 && !(kernelIsAtLeast('5.5') && !kernelIsAtLeast('5.7'));
  return {
    version: 1,
    lineInfo: (offset) => infoWithV2Flags(queryLine(chip, Ioctl.GET_LINEINFO, offset)),
    watchLine(offset) {
      if (!atLeast57) throw needsKernel('watching lines', '5.7');
      return infoWithV2Flags(queryLine(chip, Ioctl.GET_LINEINFO_WATCH, offset));
    },
    // Before Linux 5.7, a chip's descriptor cannot be polled at all.
    reader: (memory, receiver) => (atLeast57 ? chip.reader(memory, receiver) : silentReader()),
    decodeInfoChanges: (memory, byteCount) =>
      decodeInfoChanges(memory, byteCount).map((change) => ({
        ...change,
        info: infoWithV2Flags(change.info),
      })),
    request: (offsets, settings, { consumer }) =>
      new V1Handle({ system, path, offsets, consumer, clock, before55 }, chip, settings),
  };
}
