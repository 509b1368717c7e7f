import { invalid, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { idOnChip } from '../finding/locate.js';
import type { ChipInfo, LineId, LineInfo, LineRef } from '../types/chips.js';

const AMBIGUOUS = -1;

export function describeLine(chip: ChipInfo, offset: number, name: string | undefined): string {
  return name ? `${name} (${chip.name} line ${offset})` : `${chip.name} line ${offset}`;
}

/** A request's lines. The kernel's bit masks use a line's index in this table, and not its offset. */
export class LineTable {
  readonly chip: ChipInfo;
  readonly offsets: readonly number[];
  readonly names: readonly (string | undefined)[];
  /** Each offset's index, or -1 if the offset is not in the request. */
  readonly indexByOffset: Int8Array;
  readonly #indexByName = new Map<unknown, number>();

  constructor(chip: ChipInfo, lines: readonly LineInfo[]) {
    this.chip = chip;
    this.offsets = Object.freeze(lines.map(({ offset }) => offset));
    this.names = lines.map(({ name }) => name);
    this.indexByOffset = new Int8Array(Math.max(...this.offsets) + 1).fill(-1);
    lines.forEach(({ offset, name }, index) => {
      if (this.indexByOffset[offset] !== -1) throw this.#listedTwice(index);
      this.indexByOffset[offset] = index;
      if (name !== undefined) this.#indexByName.set(name, this.#indexByName.has(name) ? AMBIGUOUS : index);
    });
  }

  indexOf(line: LineRef): number {
    const index = typeof line === 'number' ? this.indexByOffset[line] : this.#indexByName.get(line);
    if (index !== undefined && index >= 0) return index;
    const id = idOnChip(line, this.chip);
    if (typeof line === 'object') return this.indexOf(id);
    throw this.#unknown(id);
  }

  /** Returns each line's index. It refuses a line that is given twice, even once by name and once by offset. */
  distinctIndexes(lines: readonly LineRef[]): number[] {
    const indexes = lines.map((line) => this.indexOf(line));
    const repeated = indexes.find((index, position) => indexes.indexOf(index) !== position);
    if (repeated !== undefined) throw this.#listedTwice(repeated);
    return indexes;
  }

  describe(index: number): string {
    return describeLine(this.chip, this.offsets[index], this.names[index]);
  }

  describeAll(): string {
    return this.offsets.length === 1
      ? this.describe(0)
      : `${this.chip.name} lines ${this.offsets.join(', ')}`;
  }

  #listedTwice(index: number): GpioError {
    return invalid(`${this.describe(index)} is listed twice`);
  }

  #unknown(line: LineId): GpioError {
    if (this.#indexByName.has(line)) {
      return new GpioError(
        'LINE_AMBIGUOUS',
        `several lines of this request are named ${show(line)}: use an offset`,
      );
    }
    return new GpioError(
      'LINE_NOT_FOUND',
      `line ${show(line)} is not in this request, which holds ${this.describeAll()}`,
    );
  }
}
