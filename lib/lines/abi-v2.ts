import { decodeInfoChanges, getLine, getLineInfo, setLineConfig, watchLineInfo } from '../system/calls.js';
import type { Descriptor, System } from '../system/system.js';
import { Ioctl, lineValues } from '../uapi/v2.js';
import type { ChipAbi, LineHandle } from './abi.js';
import { packSettings } from './attributes.js';

function lineHandle(system: System, request: Descriptor): LineHandle {
  const values = new ArrayBuffer(lineValues.size);
  const descriptors = [request];
  return {
    values,
    getValues: request.bindIoctl(Ioctl.V2_LINE_GET_VALUES, Buffer.from(values)),
    setValues: request.bindIoctl(Ioctl.V2_LINE_SET_VALUES, Buffer.from(values)),
    defaultClock: 'monotonic',
    prepare(settings, previous) {
      const config = packSettings(settings, previous);
      return () => setLineConfig(request, config);
    },
    readEvents: (memory) => request.read(memory),
    wait: (timeoutMs) => system.wait(descriptors, timeoutMs),
    reader: (memory, receiver) => request.reader(memory, receiver),
    close: () => request.close(),
  };
}

export function abiV2(system: System, chip: Descriptor): ChipAbi {
  return {
    version: 2,
    lineInfo: (offset) => getLineInfo(chip, offset),
    watchLine: (offset) => watchLineInfo(chip, offset),
    reader: (memory, receiver) => chip.reader(memory, receiver),
    decodeInfoChanges,
    request: (offsets, settings, options) =>
      lineHandle(system, getLine(chip, { ...options, offsets, config: packSettings(settings) })),
  };
}
