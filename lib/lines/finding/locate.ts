// Finds the line that a name, or a chip and an offset, stands for.
import { didYouMean, invalid, nearMatches, show, toLineRef } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import type { ChipId, ChipInfo, LineId, LineRef } from '../types/chips.js';
import { infoOfChip, notFound, scanChips } from './discovery.js';
import { explainSysfsNumber } from './sysfs-numbers.js';

interface Location {
  chip: ChipInfo;
  offset: number;
}

/** Finds lines by name. It searches every chip, so that a name that occurs twice is refused. */
export function locateNames(names: readonly string[]): Location[] {
  const scan = scanChips((file) => ({
    known: file.names,
    matches: names.map((name) => file.offsetsNamed(name).map((offset) => ({ chip: file.info, offset }))),
  }));
  return names.map((name, position) => {
    const matches = scan.results.flatMap((chip) => chip.matches[position]);
    if (matches.length === 1) return matches[0];
    if (matches.length > 1) {
      const places = matches.map(({ chip, offset }) => `${chip.name} line ${offset}`).join(', ');
      throw new GpioError(
        'LINE_AMBIGUOUS',
        `${show(name)} names ${places}: give a chip and an offset instead`,
      );
    }
    const known = scan.results.flatMap((chip) => chip.known).filter(Boolean);
    const asNumber = explainSysfsNumber(name);
    const advice = asNumber ? `; ${asNumber}` : didYouMean(nearMatches(name, known));
    throw notFound('LINE_NOT_FOUND', `cannot find a line named ${show(name)}`, scan, advice);
  });
}

/** Finds lines when the caller gave no `chip` option. A bare offset is then refused. */
export function locateAll(lines: readonly LineRef[]): Location[] {
  const bare = lines.find((line) => typeof line === 'number');
  if (bare !== undefined) {
    throw invalid(
      explainSysfsNumber(bare) ??
        `offset ${bare} needs a chip, as there is no default: pass { chip: ... }, or use the line's name`,
    );
  }
  const names = lines.filter((line) => typeof line === 'string');
  const named = names.length > 0 ? locateNames(names) : [];
  return lines.map((line) =>
    typeof line === 'object'
      ? { chip: infoOfChip(line.chip), offset: line.offset }
      : (named.shift() as Location),
  );
}

/** Caches the ids that are known to mean each open chip, because looking up an id can take a scan of all chips. */
const knownIds = new WeakMap<ChipInfo, Set<ChipId>>();

/** Reduces a reference to an offset or a name on this chip. It throws if `{ chip, offset }` names another chip. */
export function idOnChip(given: unknown, chip: ChipInfo): LineId {
  const line = toLineRef(given);
  if (typeof line !== 'object') return line;
  const known = knownIds.get(chip) ?? new Set();
  if (known.has(line.chip)) return line.offset;
  const { name, label } = infoOfChip(line.chip);
  if (name !== chip.name || label !== chip.label)
    throw new GpioError('LINE_NOT_FOUND', `${show(line)} is on ${name}, not on ${chip.name}`);
  knownIds.set(chip, known.add(line.chip));
  return line.offset;
}
