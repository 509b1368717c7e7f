import type { Level, LineConfig } from '../../lines/index.js';
import { removalOf } from '../finding/chips.js';
import { requestOrFail } from '../finding/request.js';
import { resolveLines, type ResolvedLine } from '../finding/resolve.js';
import { orFail } from '../output/failure.js';
import { print, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import {
  OLD_BIAS_OPTION,
  PERIOD_HELP,
  periodOption,
  requestOptions,
  type RequestValues,
} from '../parsing/options.js';
import { sleep } from '../process/sleep.js';
import { describeValues, valuesForJson } from '../reports/describe.js';

interface Values extends RequestValues {
  direction: 'input' | 'as-is';
  holdUs?: bigint;
  numeric?: boolean;
}

export const command: CommandSpec<Values> = {
  operands: '<line>...',
  description: 'Read lines. A line is a name, or an offset when --chip is given.',
  defaults: { consumer: 'gpioget', direction: 'input' },
  options: [
    ...requestOptions,
    {
      long: 'as-is',
      short: 'a',
      help: 'keep the direction that a line has, instead of making it an input',
      apply: () => ({ direction: 'as-is' }),
    },
    {
      long: 'hold-period',
      short: 'p',
      value: 'period',
      help: 'let the lines settle for this long before reading',
      apply: (text) => ({ holdUs: periodOption(text) }),
    },
    { long: 'numeric', help: 'print only 0 or 1', apply: () => ({ numeric: true }) },
  ],
  notes: PERIOD_HELP,
  oldOptions: OLD_BIAS_OPTION,

  async run(ids, values) {
    const { direction, activeLow, bias, holdUs } = values;
    const resolution = resolveLines(ids, values);
    const levels = new Map<ResolvedLine, Level>();
    for (const group of resolution.chips) {
      const { chip, lines } = group;
      // The type forbids a bias on an as-is line. The cast lets it through, and the library refuses it as the kernel
      // does.
      const config = {
        lines: lines.map(({ info }) => info.offset),
        direction,
        activeLow,
        bias,
      } as LineConfig;
      const request = requestOrFail('unable to request lines', group, config, values);
      if (holdUs) await Promise.race([sleep(holdUs), removalOf(chip)]);
      const read = orFail('unable to read GPIO line values', () => request.getValues());
      lines.forEach((line, index) => levels.set(line, read[index]));
      request.close();
    }
    const readings = resolution.lines.map((line) => ({ line, value: levels.get(line) as Level }));
    print(values.json ? toJson(valuesForJson(readings)) : describeValues(readings, values));
    return 0;
  },
};
