// What the front ends need to know about this machine's chips, beyond the public API.
import type { GpioError } from '../common/error.js';
import { nodePath } from '../system/chip-paths.js';
import { currentSystem } from '../system/current.js';
import type { HeldLine } from '../system/machine.js';
import { withChipFile, type ChipFile } from './finding/chip-file.js';
import { hiddenChipsAdvice, openChipFile, pathOfChip, scanChips } from './finding/discovery.js';
import type { ChipInfo, LineInfo } from './types/chips.js';

interface SurveyedChip extends ChipInfo {
  /** The names of the lines that have one. */
  lineNames: string[];
  uapiVersion: number;
}

interface Survey {
  /** The chips that this user can open, in numeric order. */
  chips: SurveyedChip[];
  /** The error for the first chip that this user may not open. */
  denied: GpioError | undefined;
  /** Why a chip that the kernel has cannot be found, and the fix. */
  hidden: string | undefined;
}

function describe({ info, names, abi }: ChipFile): SurveyedChip {
  return { ...info, lineNames: names.filter(Boolean), uapiVersion: abi.version };
}

export function surveyChip(path: string): SurveyedChip {
  return withChipFile(openChipFile(path), describe);
}

export function surveyChips(): Survey {
  const { results, denied } = scanChips(describe);
  return { chips: results, denied, hidden: hiddenChipsAdvice() };
}

/**
 * Returns the path for a chip's number, name or path, without resolving symlinks, or undefined if there is no such
 * chip.
 */
export function chipNode(id: string): string | undefined {
  return pathOfChip(id) === undefined ? undefined : nodePath(id);
}

/** Gives a function that finds the pid of a line's holder. /proc is searched once, for the first line that is in use. */
export function holderFinder(): (chip: ChipInfo, line: LineInfo) => number | undefined {
  let held: HeldLine[] | undefined;
  return (chip, line) => {
    if (!line.used) return undefined;
    held ??= currentSystem().machine?.heldLines();
    const holder = held?.find(({ chipName, offset }) => chipName === chip.name && offset === line.offset);
    return holder && Number(holder.process);
  };
}
