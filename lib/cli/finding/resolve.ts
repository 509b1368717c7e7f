// Finds the lines that a command line names, by libgpiod's rules: unless --strict, the first match wins.
import { hasCode } from '../../common/error.js';
import { openChip, type Chip, type LineInfo } from '../../lines/index.js';
import { Failure, failureFrom } from '../output/failure.js';
import type { ScopeValues } from '../parsing/options.js';
import { pathsInScope } from './chips.js';
import { lineNotFound } from './hints.js';

const MAX_OFFSET = 2 ** 31 - 1;

interface Match {
  chip: Chip;
  /** The chip's path as errors show it. */
  path: string;
  info: LineInfo;
}

export interface ResolvedLine extends Match {
  /** The name or offset as the user typed it. */
  id: string;
}

interface Search {
  /** Every line that matches an id, in the order found. */
  matches: Match[];
  /** The first match of each id. */
  byId: (Match | undefined)[];
  /** The first id that matched a second line. Only a --strict search looks for one. */
  repeatedId: string | undefined;
}

/** Parses a number as C's strtoul does. It returns undefined for other text, or above the largest int. */
export function parseUnsigned(text: string): number | undefined {
  if (!/^(\s*(\+?\d+|-0+))?$/.test(text)) return undefined;
  const value = Math.abs(Number(text));
  return value <= MAX_OFFSET ? value : undefined;
}

function offsetOf(id: string, scope: ScopeValues): number | undefined {
  return scope.chip === undefined || scope.byName ? undefined : parseUnsigned(id);
}

function isComplete(search: Search, scope: ScopeValues): boolean {
  return !scope.strict && !search.byId.includes(undefined);
}

function searchChip(
  search: Search,
  ids: readonly string[],
  scope: ScopeValues,
  chip: Chip,
  path: string,
): void {
  const offsets = ids.map((id) => offsetOf(id, scope) ?? Infinity);
  const needsNames = scope.strict || offsets.some((offset) => offset >= chip.info.lineCount);
  for (let offset = 0; offset < chip.info.lineCount; offset++) {
    if (isComplete(search, scope)) return;
    const mayFit = offsets.includes(offset) || (needsNames && ids.includes(chip.nameAt(offset)));
    if (!mayFit) continue;
    const match = { chip, path, info: chip.lineInfo(offset) };
    let fits = false;
    ids.forEach((id, position) => {
      const isOffset = offsets[position] < chip.info.lineCount;
      if (offsets[position] === offset) {
        search.byId[position] = match;
        fits = true;
      }
      if (id !== match.info.name) return;
      if (!isOffset && !search.byId[position]) search.byId[position] = match;
      else if (scope.strict) search.repeatedId ??= id;
      else return;
      fits = true;
    });
    if (fits) search.matches.push(match);
  }
}

/**
 * Searches the chips for the ids, and leaves open each chip that has a match. `onChipError` may throw to end the
 * search.
 */
export function searchLines(
  ids: readonly string[],
  scope: ScopeValues,
  onChipError: (path: string, error: unknown) => void,
): Search {
  const search: Search = { matches: [], byId: ids.map(() => undefined), repeatedId: undefined };
  for (const path of pathsInScope(scope.chip)) {
    try {
      const chip = openChip(path);
      searchChip(search, ids, scope, chip, path);
      if (search.matches.at(-1)?.chip !== chip) chip.close();
    } catch (error) {
      onChipError(path, error);
    }
    if (isComplete(search, scope)) break;
  }
  return search;
}

/** A failure with a message for each id that was not found or that repeats an earlier line, if there is any. */
export function searchFailure(
  ids: readonly string[],
  { byId }: Search,
  scope: ScopeValues,
): Failure | undefined {
  const messages = ids.flatMap((id, position) => {
    if (!byId[position]) {
      return offsetOf(id, scope) === undefined
        ? `cannot find line '${id}'`
        : `offset ${id} is out of range on chip '${scope.chip}'`;
    }
    const earlier = byId.indexOf(byId[position]);
    return earlier < position ? `lines '${ids[earlier]}' and '${id}' are the same line` : [];
  });
  if (messages.length === 0) return undefined;
  const unknown = ids.find((_, position) => !byId[position]);
  return unknown === undefined ? new Failure(messages) : lineNotFound(messages, unknown, ids, scope);
}

export interface ChipLines {
  chip: Chip;
  path: string;
  lines: ResolvedLine[];
}

export interface Resolution {
  /** The lines, in argument order. */
  lines: ResolvedLine[];
  /** The same lines, grouped by chip. Within a chip they are in argument order. */
  chips: ChipLines[];
}

export function resolveLines(ids: readonly string[], scope: ScopeValues): Resolution {
  if (ids.length === 0) throw new Failure('at least one GPIO line must be specified');
  const search = searchLines(ids, scope, (_, error) => {
    const skipped =
      hasCode(error, 'PERMISSION_DENIED') && error.errno === 'EACCES' && scope.chip === undefined;
    if (!skipped) throw failureFrom('error resolving lines', error);
  });
  if (search.repeatedId !== undefined) throw new Failure(`line '${search.repeatedId}' is not unique`);
  const failure = searchFailure(ids, search, scope);
  if (failure) throw failure;

  const lines = ids.map((id, position) => ({ id, ...(search.byId[position] as Match) }));
  const paths = new Map(search.matches.map(({ chip, path }) => [chip, path]));
  const chips = [...paths].map(([chip, path]) => ({
    chip,
    path,
    lines: lines.filter((line) => line.chip === chip),
  }));
  if (chips.some((group) => group.lines.length > 64)) {
    throw new Failure(
      'unable to add line settings: Argument list too long',
      'a chip gives at most 64 lines at once',
    );
  }
  return { lines, chips };
}
