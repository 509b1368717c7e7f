import { hasCode } from '../../../common/error.js';
import type { Chip, Level, LineRequest } from '../../../lines/index.js';
import { removalOf } from '../../finding/chips.js';
import { requestOrFail } from '../../finding/request.js';
import { resolveLines, type ChipLines, type ResolvedLine } from '../../finding/resolve.js';
import { failureFrom, report } from '../../output/failure.js';
import type { RequestValues } from '../../parsing/options.js';
import type { Reading } from '../../reports/describe.js';
import type { Assignment } from './operands.js';

export interface OutputValues extends RequestValues {
  drive?: 'push-pull' | 'open-drain' | 'open-source';
}

interface Held {
  chip: Chip;
  request: LineRequest;
  readings: Reading[];
}

/** The lines that `set` holds, across chips, with the values last set. */
export class Outputs {
  /** Each line with its value, in argument order. */
  readonly readings: readonly Reading[];
  readonly #chips: readonly ChipLines[];
  readonly #values: OutputValues;
  readonly #held = new Set<Held>();
  readonly #removals: Promise<void>[] = [];

  /** Finds the lines, without requesting them yet. */
  constructor(assignments: readonly Assignment[], values: OutputValues) {
    const ids = assignments.map(({ id }) => id);
    const { lines, chips } = resolveLines(ids, values);
    this.readings = lines.map((line, position) => ({ line, value: assignments[position].value }));
    this.#chips = chips;
    this.#values = values;
  }

  get firstChipRemoved(): Promise<void> {
    return this.#removals[0];
  }

  get allChipsRemoved(): Promise<void> {
    return Promise.all(this.#removals).then(() => undefined);
  }

  get lines(): ResolvedLine[] {
    return this.readings.map(({ line }) => line);
  }

  get anyChipLeft(): boolean {
    return this.#held.size > 0;
  }

  /** Requests the lines, one chip at a time. If a request fails, the lines of earlier chips stay held. */
  request(): void {
    const { activeLow, bias, drive } = this.#values;
    for (const group of this.#chips) {
      const { chip, path } = group;
      const readings = this.readings.filter(({ line }) => line.chip === chip);
      const config = readings.map(({ line, value }) => {
        return { lines: line.info.offset, direction: 'output', value, activeLow, bias, drive } as const;
      });
      const request = requestOrFail(`unable to request lines on chip '${path}'`, group, config, this.#values);
      this.#held.add({ chip, request, readings });
    }
  }

  /** Starts watching for unplugged chips. Call it before using `firstChipRemoved` or `allChipsRemoved`. */
  watchForRemoval(): void {
    this.#removals.push(...this.#chips.map(({ chip }) => removalOf(chip)));
  }

  toggle(readings: readonly Reading[] = this.readings): boolean {
    for (const reading of readings) reading.value = (1 - reading.value) as Level;
    return this.apply();
  }

  /**
   * Writes the values in `readings`. On a failure it prints the error and returns false. A removed chip is reported
   * once.
   */
  apply(): boolean {
    let allSet = true;
    for (const held of this.#held) {
      try {
        held.request.setValues(held.readings.map(({ line, value }) => [line.info.offset, value]));
      } catch (error) {
        report(failureFrom(`unable to set values on '${held.chip.info.name}'`, error));
        if (hasCode(error, 'CHIP_REMOVED')) this.#held.delete(held);
        allSet = false;
      }
    }
    return allSet;
  }
}
