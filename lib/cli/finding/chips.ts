// Turns the chip ids of a command line into paths.
import { hasCode } from '../../common/error.js';
import {
  chipNode,
  chipPaths,
  listLabels,
  noChipsAdvice,
  openChip,
  surveyChips,
  type Chip,
} from '../../lines/index.js';
import { mayBeLabel } from '../../system/chip-paths.js';
import { ChipOutOfReach, Failure } from '../output/failure.js';
import { printCause, printHint } from '../output/print.js';

export function chipNotFound(id: string): Failure {
  const { chips, denied, hidden } = surveyChips();
  const message = `cannot find GPIO chip character device '${id}'`;
  // Missing permission can explain only a label, since a number or a path is found without opening the chip.
  const cause = (mayBeLabel(id) ? denied?.message : undefined) ?? hidden;
  if (cause) return new ChipOutOfReach(message, cause);
  if (chips.length > 0) return new Failure(message, listLabels(chips).slice(2));
  return new Failure(message, denied ? undefined : noChipsAdvice());
}

export function explainNoChips(): void {
  const { hidden } = surveyChips();
  if (hidden) printCause(hidden);
  else printHint(noChipsAdvice());
}

/** Finds a chip's device node. A symlink is not resolved, so that errors show the path that the user gave. */
export function findNode(id: string): string | undefined {
  try {
    return chipNode(id);
  } catch (error) {
    if (hasCode(error, 'PERMISSION_DENIED')) return undefined;
    throw error;
  }
}

function findLabel(label: string): string | undefined {
  if (label === '') return undefined;
  try {
    const chip = openChip(label);
    chip.close();
    return chip.info.path;
  } catch (error) {
    if (hasCode(error, 'CHIP_NOT_FOUND') || hasCode(error, 'PERMISSION_DENIED')) return undefined;
    throw error;
  }
}

export function findChip(id: string): string | undefined {
  return findNode(id) ?? findLabel(id);
}

/** The chips to search: the one given, or all. */
export function pathsInScope(id: string | undefined): Iterable<string> {
  if (id === undefined) return chipPaths();
  const path = findChip(id);
  if (path === undefined) throw chipNotFound(id);
  return [path];
}

/** Resolves when the chip is unplugged, and keeps the process alive until then. */
export function removalOf(chip: Chip): Promise<void> {
  // A removal is noticed only by polling, and a chip is polled only while it has an 'info' listener.
  return new Promise((resolve) => chip.on('info', () => undefined).on('error', () => resolve()));
}
