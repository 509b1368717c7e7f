import { decodeInfoChanges, getLine, getLineInfo, watchLineInfo } from '../../system/calls.js';
import type { Descriptor, System } from '../../system/system.js';
import { Ioctl, lineValues } from '../../uapi/v2.js';
import { toLineInfo } from '../settings/settings.js';
import type { ChipAbi, LineHandle } from '../types/abi.js';
import type { LineInfo } from '../types/chips.js';
import { packSettings } from './attributes.js';
import { Reconfigurer } from './reconfigurer.js';

function lineHandle(system: System, request: Descriptor, reconfigurer: Reconfigurer): LineHandle {
  const values = new ArrayBuffer(lineValues.size);
  const descriptors = [request];
  return {
    values,
    getValues: request.bindIoctl(Ioctl.V2_LINE_GET_VALUES, Buffer.from(values)),
    setValues: request.bindIoctl(Ioctl.V2_LINE_SET_VALUES, Buffer.from(values)),
    defaultClock: 'monotonic',
    prepare: (settings) => reconfigurer.prepare(settings),
    readEvents: (memory) => request.read(memory),
    wait: (timeoutMs) => system.wait(descriptors, timeoutMs),
    reader: (memory, receiver) => request.reader(memory, receiver),
    close: () => request.close(),
  };
}

/**
 * Reads the lines' info, or returns undefined if that fails. It opens the chip again, because a request outlives it.
 */
function describeLines(system: System, path: string, offsets: readonly number[]): LineInfo[] | undefined {
  let chip: Descriptor | undefined;
  try {
    const opened = (chip = system.open(path));
    return offsets.map((offset) => toLineInfo(getLineInfo(opened, offset)));
  } catch {
    return undefined;
  } finally {
    chip?.close();
  }
}

export function abiV2(system: System, path: string, chip: Descriptor): ChipAbi {
  return {
    version: 2,
    lineInfo: (offset) => getLineInfo(chip, offset),
    watchLine: (offset) => watchLineInfo(chip, offset),
    reader: (memory, receiver) => chip.reader(memory, receiver),
    decodeInfoChanges,
    request(offsets, settings, options) {
      const request = getLine(chip, { ...options, offsets, config: packSettings(settings) });
      const describe = (): LineInfo[] | undefined => describeLines(system, path, offsets);
      return lineHandle(system, request, new Reconfigurer(request, settings, describe));
    },
  };
}
