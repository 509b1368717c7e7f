import { errnoOf, GpioError } from '../system/error.js';
import type { WantedLine } from './config.js';
import { Device, withDevice } from './device.js';
import { translateConfigError } from './errors.js';
import { busyError } from './holders.js';
import { LineTable } from './line-table.js';
import { LineRequest } from './request.js';
import { RequestSettings } from './request-settings.js';
import type { LineInfo, RequestOptions } from './types.js';

/** The kernel shows this holder for a line that only serves as an interrupt, and may still grant it. */
const INTERRUPT_CONSUMER = 'interrupt';

function explainBusy(device: Device, table: LineTable): GpioError {
  const busy = table.offsets.map((offset) => device.lineInfo(offset)).find(({ used }) => used);
  if (busy) return busyError(device.info, busy);
  const message = `cannot request ${table.describeAll()}: a line or its interrupt is in use`;
  return new GpioError('LINE_BUSY', message, { errno: 'EBUSY' });
}

export function acquire(
  device: Device,
  wanted: readonly WantedLine[],
  options: Required<RequestOptions>,
): LineRequest {
  const found = wanted.map(({ line }) => device.lineInfo(device.offsetOf(line)));
  const table = new LineTable(device.info, found);
  const settings = wanted.map((entry) => entry.settings);

  // The kernel would drive the earlier lines before it met the busy one.
  const busy = found.find(({ used, consumer }) => used && consumer !== INTERRUPT_CONSUMER);
  if (busy) throw busyError(device.info, busy);

  let handle;
  try {
    handle = device.abi.request(table.offsets, settings, options);
  } catch (error) {
    if (errnoOf(error) === 'EBUSY') throw explainBusy(device, table);
    throw translateConfigError(error, `request ${table.describeAll()}`, settings);
  }

  // A free line's direction is only what the kernel last knew. A request makes it ask the hardware.
  let held;
  try {
    held = found.map((line, index) =>
      settings[index].direction === 'as-is' ? device.lineInfo(line.offset) : line,
    );
  } catch (error) {
    handle.close();
    throw error;
  }

  // Opens the chip anew, because the request outlives `device`.
  const queryKernel = (): LineInfo[] =>
    withDevice(new Device(device.system, device.info.path), (chip) =>
      table.offsets.map((at) => chip.lineInfo(at)),
    );
  return new LineRequest(
    handle,
    table,
    new RequestSettings(handle, table, settings, held, queryKernel),
    options,
  );
}
