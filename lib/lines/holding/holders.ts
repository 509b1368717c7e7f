// Records the lines that this thread holds, so that a busy error can say when the holder is the caller itself.
import { show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import type { HeldLine } from '../../system/machine.js';
import type { ChipFile } from '../finding/chip-file.js';
import type { LineInfo } from '../types/chips.js';
import { describeLine } from './line-table.js';

interface Holding {
  path: string;
  offsets: readonly number[];
  consumer: string;
}

const holdings = new Set<Holding>();

/** Records that this thread holds some lines, and returns a function that removes the record. */
export function recordHolding(holding: Holding): () => void {
  holdings.add(holding);
  return () => holdings.delete(holding);
}

function isHeldHere({ info: chip, system }: ChipFile, line: LineInfo): boolean {
  const recorded = [...holdings].some(
    ({ path, offsets, consumer }) =>
      path === chip.path && offsets.includes(line.offset) && (consumer || '?') === line.consumer,
  );
  // Lines held by other threads show only in /proc. The pid in a consumer proves nothing, since containers reuse pids.
  const isLine = ({ chipName, offset }: HeldLine): boolean =>
    chipName === chip.name && offset === line.offset;
  return recorded || (system.machine?.heldLines(['self']).some(isLine) ?? false);
}

export function busyError(file: ChipFile, line: LineInfo): GpioError {
  const holder = line.consumer === undefined ? 'the kernel' : show(line.consumer);
  const advice = isHeldHere(file, line)
    ? ', which is this process: close the earlier request first, or use another line'
    : '';
  const message = `${describeLine(file.info, line.offset, line.name)} is in use by ${holder}${advice}`;
  return new GpioError('LINE_BUSY', message, { errno: 'EBUSY' });
}
