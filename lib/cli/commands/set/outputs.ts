import { hasCode } from '../../../common/error.js';
import type { Chip, Level, LineRequest } from '../../../lines/index.js';
import { removalOf } from '../../finding/chips.js';
import { resolveLines, type ResolvedLine } from '../../finding/resolve.js';
import { failureFrom, orFail, report } from '../../output/failure.js';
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
  readonly firstChipRemoved: Promise<void>;
  readonly allChipsRemoved: Promise<unknown>;
  readonly #held: Set<Held>;

  constructor(assignments: readonly Assignment[], values: OutputValues) {
    const { activeLow, bias, drive, consumer } = values;
    const ids = assignments.map(({ id }) => id);
    const { lines, chips } = resolveLines(ids, values);
    this.readings = lines.map((line, position) => ({ line, value: assignments[position].value }));

    const held = chips.map(({ chip, path }) => {
      const readings = this.readings.filter(({ line }) => line.chip === chip);
      const config = readings.map(({ line, value }) => {
        return { lines: line.info.offset, direction: 'output', value, activeLow, bias, drive } as const;
      });
      const request = orFail(`unable to request lines on chip '${path}'`, () =>
        chip.request(config, { consumer }),
      );
      return { chip, request, readings };
    });
    this.#held = new Set(held);
    const removals = held.map(({ chip }) => removalOf(chip));
    this.firstChipRemoved = removals[0];
    this.allChipsRemoved = Promise.all(removals);
  }

  get lines(): ResolvedLine[] {
    return this.readings.map(({ line }) => line);
  }

  get anyChipLeft(): boolean {
    return this.#held.size > 0;
  }

  toggle(readings: readonly Reading[] = this.readings): void {
    for (const reading of readings) reading.value = (1 - reading.value) as Level;
    this.apply();
  }

  /** Sends the values in `readings`. A failure is reported and is not fatal; a removed chip is reported once. */
  apply(): void {
    for (const held of this.#held) {
      try {
        held.request.setValues(held.readings.map(({ line, value }) => [line.info.offset, value]));
      } catch (error) {
        report(failureFrom(`unable to set values on '${held.chip.info.name}'`, error));
        if (hasCode(error, 'CHIP_REMOVED')) this.#held.delete(held);
      }
    }
  }
}
