import { errnoOf } from '../system/errno.js';
import { explainRefusal } from './errors/refusal.js';
import { ChipFile, withChipFile } from './finding/chip-file.js';
import { idOnChip } from './finding/locate.js';
import { busyError } from './holding/holders.js';
import { LineTable } from './holding/line-table.js';
import { RequestSettings } from './holding/request-settings.js';
import { LineRequest } from './request.js';
import type { WantedLine } from './settings/config.js';
import { needsInterrupt } from './settings/settings.js';
import type { LineHandle } from './types/abi.js';
import type { LineInfo } from './types/chips.js';
import type { RequestOptions } from './types/requests.js';
import type { Settings } from './types/settings.js';

/** The consumer that the kernel reports for a line used only as an interrupt. A request for it may still succeed. */
const INTERRUPT_CONSUMER = 'interrupt';

/** Asks the kernel for lines. `Pin` supplies its own, to wrap the kernel's handle. */
type Requester = (offsets: readonly number[], settings: readonly Settings[]) => LineHandle;

function take(
  file: ChipFile,
  table: LineTable,
  settings: readonly Settings[],
  request: Requester,
): LineHandle {
  try {
    return request(table.offsets, settings);
  } catch (error) {
    if (errnoOf(error) === 'EBUSY') {
      const busy = table.offsets.map((offset) => file.lineInfo(offset)).find(({ used }) => used);
      if (busy) throw busyError(file, busy);
    }
    throw explainRefusal(error, `request ${table.describeAll()}`, settings, (changes) => {
      const offsets = table.offsets.filter((_, index) => needsInterrupt(settings[index]));
      const inputs = settings.filter(needsInterrupt).map((line) => ({ ...line, ...changes }));
      request(offsets, inputs).close();
    });
  }
}

export function acquire(
  file: ChipFile,
  wanted: readonly WantedLine[],
  options: Required<RequestOptions>,
  request: Requester = (offsets, settings) => file.abi.request(offsets, settings, options),
): LineRequest {
  const found = wanted.map(({ line }) => file.lineInfo(file.offsetOf(idOnChip(line, file.info))));
  const table = new LineTable(file.info, found);
  const settings = wanted.map((entry) => entry.settings);

  // Check for busy lines first, because the kernel would drive the earlier lines before it reached a busy one.
  const busy = found.find(({ used, consumer }) => used && consumer !== INTERRUPT_CONSUMER);
  if (busy) throw busyError(file, busy);

  const handle = take(file, table, settings, request);

  // Read the info of as-is lines again. A free line's direction can be stale, and a request makes the kernel refresh
  // it.
  let held;
  try {
    held = found.map((line, index) =>
      settings[index].direction === 'as-is' ? file.lineInfo(line.offset) : line,
    );
  } catch (error) {
    handle.close();
    throw error;
  }

  // This opens the chip again, because the request outlives `file`.
  const queryKernel = (): LineInfo[] =>
    withChipFile(new ChipFile(file.system, file.info.path), (chip) =>
      table.offsets.map((at) => chip.lineInfo(at)),
    );
  return new LineRequest(
    handle,
    table,
    new RequestSettings(handle, table, settings, held, queryKernel),
    options,
  );
}
