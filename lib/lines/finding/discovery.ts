// Finds chips. Nothing here guesses between two candidates.
import { invalid, show, toChipId } from '../../common/arguments.js';
import { GpioError, hasCode } from '../../common/error.js';
import { inNaturalOrder, mayBeLabel, nodePath } from '../../system/chip-paths.js';
import { currentSystem } from '../../system/current.js';
import { translate, translateOpenError } from '../errors/translate.js';
import type { ChipInfo } from '../types/chips.js';
import { ChipFile, withChipFile } from './chip-file.js';

export function* chipPaths(): Iterable<string> {
  try {
    yield* currentSystem().chipPaths();
  } catch (error) {
    throw translate(error, 'list the chips in /dev');
  }
}

/** If the kernel has a chip that this process cannot find, returns the reason and the fix. */
export function hiddenChipsAdvice(): string | undefined {
  const hidden = currentSystem().machine?.hiddenChips(chipPaths()).at(0);
  return hidden && `${hidden.problem}: ${hidden.fix}`;
}

/** Returns the advice to give when no chip was found. */
export function noChipsAdvice(): string {
  return (
    hiddenChipsAdvice() ??
    'this machine has no GPIO chips; to try without hardware, use the simulator: gpioline --sim=rpi5 <command>, or GPIOLINE_SIM=rpi5 for a program'
  );
}

/** Resolves a number, device name or path to a GPIO chip's path. It returns undefined if no such chip exists. */
export function pathOfChip(id: string): string | undefined {
  const path = nodePath(id);
  try {
    return currentSystem().resolveChip(path);
  } catch (error) {
    throw translateOpenError(error, path);
  }
}

interface Scan<Result> {
  /** A result for each chip that could be opened, in numeric order. */
  results: Result[];
  /** The error for the first chip that this user has no permission to open. */
  denied: GpioError | undefined;
}

export function scanChips<Result>(inspect: (file: ChipFile) => Result): Scan<Result> {
  const byName = new Map<string, Result>();
  let denied: GpioError | undefined;
  for (const path of chipPaths()) {
    try {
      withChipFile(new ChipFile(currentSystem(), path), (file) => byName.set(file.info.name, inspect(file)));
    } catch (error) {
      if (hasCode(error, 'PERMISSION_DENIED')) denied ??= error;
      else if (!hasCode(error, 'CHIP_NOT_FOUND') && !hasCode(error, 'CHIP_REMOVED')) throw error;
    }
  }
  const results = inNaturalOrder(byName.keys()).map((name) => byName.get(name) as Result);
  return { results, denied };
}

/**
 * Builds the error for a failed search. If a chip could not be opened, it reports that, since the match may be there.
 */
export function notFound(
  code: 'CHIP_NOT_FOUND' | 'LINE_NOT_FOUND',
  problem: string,
  { results, denied }: Scan<unknown>,
  advice: string,
): GpioError {
  if (denied)
    return new GpioError('PERMISSION_DENIED', `${problem}, and ${denied.message}`, { errno: denied.errno });
  if (results.length === 0) return new GpioError(code, `${problem}: ${noChipsAdvice()}`);
  const hidden = hiddenChipsAdvice();
  return new GpioError(code, problem + advice + (hidden ? ` (${hidden})` : ''));
}

export function listLabels(chips: readonly ChipInfo[]): string {
  return `; the chips are ${chips.map(({ name, label }) => `${name} ${show(label)}`).join(', ')}`;
}

function pathOfLabel(id: number | string): string {
  const scan = scanChips(({ info }) => info);
  const matches = scan.results.filter(({ label }) => label === id);
  if (matches.length === 1) return matches[0].path;
  if (matches.length > 1) {
    throw invalid(
      `${show(id)} labels ${matches.map(({ name }) => name).join(' and ')}: give a number or path instead`,
    );
  }
  // A number or a path cannot be the label of a chip that could not be opened, so permission is not the problem.
  const problem = `cannot find GPIO chip ${show(id)}`;
  if (scan.denied && !mayBeLabel(`${id}`)) throw new GpioError('CHIP_NOT_FOUND', problem);
  throw notFound('CHIP_NOT_FOUND', problem, scan, listLabels(scan.results));
}

export function openChipFile(given: unknown): ChipFile {
  const id = toChipId(given);
  return new ChipFile(currentSystem(), pathOfChip(`${id}`) ?? pathOfLabel(id));
}

export function infoOfChip(id: unknown): ChipInfo {
  return withChipFile(openChipFile(id), ({ info }) => info);
}
