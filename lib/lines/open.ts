// The functions that a program starts from.
import { invalid, show, toRecord } from '../common/arguments.js';
import { acquire } from './acquire.js';
import { Chip } from './chip.js';
import { withChipFile } from './finding/chip-file.js';
import { locateNames, openChipFile, scanChips } from './finding/discovery.js';
import { explainSysfsNumber } from './finding/sysfs-numbers.js';
import type { LineRequest } from './request.js';
import { OPTION_NAMES, parseConfig, parseOptions } from './settings/config.js';
import type { ChipId, ChipInfo } from './types/chips.js';
import type { LineConfig, RequestOptions } from './types/requests.js';

/** The chips that this user can open, in numeric order. It fails only if there are chips and none is open to them. */
export function listChips(): ChipInfo[] {
  const { results, denied } = scanChips(({ info }) => info);
  if (denied && results.length === 0) throw denied;
  return results;
}

export function openChip(id: ChipId): Chip {
  return new Chip(openChipFile(id));
}

/** Finds the one line that has this name. `chip` in the result is a path. */
export function findLine(name: string, options: { chip?: ChipId } = {}): { chip: string; offset: number } {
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

/** Takes 1 to 64 lines of one chip. Without `chip`, lines are given by name. */
export function requestLines(
  config: LineConfig | Iterable<LineConfig>,
  options: RequestOptions & { chip?: ChipId } = {},
): LineRequest {
  const wanted = parseConfig(config);
  const { chip, ...rest } = toRecord(options, 'option', ['chip', ...OPTION_NAMES]);
  const parsedOptions = parseOptions(rest);
  if (chip !== undefined)
    return withChipFile(openChipFile(chip), (file) => acquire(file, wanted, parsedOptions));

  const names = wanted.map(({ line }) => {
    if (typeof line === 'string') return line;
    throw invalid(
      explainSysfsNumber(line) ??
        `offset ${line} needs a chip, as there is no default: pass { chip: ... }, or use the line's name`,
    );
  });
  const locations = locateNames(names);
  const first = locations[0].chip;
  const stray = locations.findIndex((location) => location.chip.path !== first.path);
  if (stray !== -1) {
    throw invalid(
      `${show(names[0])} is on ${first.name} but ${show(names[stray])} is on ${locations[stray].chip.name}: ` +
        'make one request for each chip',
    );
  }
  const byOffset = wanted.map(({ settings }, position) => ({ settings, line: locations[position].offset }));
  return withChipFile(openChipFile(first.path), (file) => acquire(file, byOffset, parsedOptions));
}
