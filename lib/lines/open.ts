// The functions that a program starts from.
import { invalid, show, toRecord } from '../common/arguments.js';
import { acquire } from './acquire.js';
import { Chip } from './chip.js';
import { withChipFile } from './finding/chip-file.js';
import { openChipFile, scanChips } from './finding/discovery.js';
import { locateAll, locateNames } from './finding/locate.js';
import type { LineRequest } from './request.js';
import { OPTION_NAMES, parseConfig, parseOptions } from './settings/config.js';
import type { ChipId, ChipInfo } from './types/chips.js';
import type { LineConfig, RequestOptions } from './types/requests.js';

interface OnChip {
  /** The chip's number, device name, path or label. Default: the one where the lines are found. */
  chip?: ChipId;
}

interface FoundLine {
  /** The chip's path. */
  chip: string;
  /** The line's position on the chip. */
  offset: number;
}

/**
 * Lists the chips that this user can open, in numeric order. It throws if there are chips, but the user may open none.
 */
export function listChips(): ChipInfo[] {
  const { results, denied } = scanChips(({ info }) => info);
  if (denied && results.length === 0) throw denied;
  return results;
}

/** Opens a chip by its number, device name, path or label, to inspect, watch or request its lines. */
export function openChip(id: ChipId): Chip {
  return new Chip(openChipFile(id));
}

/** Finds the line that has this name. It fails with `LINE_AMBIGUOUS` if several have. */
export function findLine(name: string, options: OnChip = {}): FoundLine {
  if (typeof name !== 'string' || name === '') throw invalid(`expected a line's name, not ${show(name)}`);
  const { chip } = toRecord(options, 'option', ['chip']);
  if (chip !== undefined) {
    return withChipFile(openChipFile(chip), (file) => ({
      chip: file.info.path,
      offset: file.offsetOf(name),
    }));
  }
  const [location] = locateNames([name]);
  return { chip: location.chip.path, offset: location.offset };
}

/**
 * Takes 1 to 64 lines of one chip, and holds them until `close()`. A bare offset needs the option `chip`.
 *
 * @example
 * const request = requestLines({ lines: ['LED', 'RELAY'], direction: 'output' });
 * request.set('LED', 1);
 */
export function requestLines(
  config: LineConfig | Iterable<LineConfig>,
  options: RequestOptions & OnChip = {},
): LineRequest {
  const wanted = parseConfig(config);
  const { chip, ...rest } = toRecord(options, 'option', ['chip', ...OPTION_NAMES]);
  const parsedOptions = parseOptions(rest);
  if (chip !== undefined)
    return withChipFile(openChipFile(chip), (file) => acquire(file, wanted, parsedOptions));

  const lines = wanted.map(({ line }) => line);
  const locations = locateAll(lines);
  const first = locations[0].chip;
  const stray = locations.findIndex((location) => location.chip.name !== first.name);
  if (stray !== -1) {
    throw invalid(
      `${show(lines[0])} is on ${first.name} but ${show(lines[stray])} is on ${locations[stray].chip.name}: ` +
        'make one request for each chip',
    );
  }
  const byOffset = wanted.map(({ settings }, position) => ({ settings, line: locations[position].offset }));
  return withChipFile(openChipFile(first.path), (file) => acquire(file, byOffset, parsedOptions));
}
