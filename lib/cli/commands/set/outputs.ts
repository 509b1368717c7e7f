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
  /** In argument order. */
  readonly readings: readonly Reading[];
  readonly #chips: readonly ChipLines[];
  readonly #values: OutputValues;
  readonly #held = new Set<Held>();
  readonly #removals: Promise<void>[] = [];

  /** Finds the lines, and does not touch them yet. */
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

  /** If one chip refuses, the lines of those before it stay held. */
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

  /** `firstChipRemoved` and `allChipsRemoved` need this to be called first. */
  watchForRemoval(): void {
    this.#removals.push(...this.#chips.map(({ chip }) => removalOf(chip)));
  }

  toggle(readings: readonly Reading[] = this.readings): boolean {
    for (const reading of readings) reading.value = (1 - reading.value) as Level;
    return this.apply();
  }

  /** Sends the values in `readings`. A failure is reported and gives false; a removed chip is reported once. */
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
