import type { InfoEvent, LineInfo } from '../../lines/index.js';
import { failureFrom, orFail } from '../output/failure.js';
import { safe } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { oneOf, PERIOD_HELP, scopeOptions } from '../parsing/options.js';
import { describeAttributes, printBanner } from '../reports/describe.js';
import {
  EventStream,
  FORMAT_HELP,
  resolveStreamLines,
  streamOptions,
  type StreamEvent,
  type StreamValues,
} from '../reports/stream.js';

const CHANGES = ['requested', 'released', 'reconfigured'] as const;

interface Values extends StreamValues {
  change?: InfoEvent['change'];
}

interface Notice extends StreamEvent {
  line: LineInfo;
}

function toNotice(chip: string, { change, timestampNs, line }: InfoEvent): Notice {
  // The kernel stamps info events only on the monotonic clock, so the date has to be worked out.
  const dateNs = timestampNs + BigInt(Date.now()) * 1_000_000n - process.hrtime.bigint();
  const { offset, name } = line;
  const json = { chip, change, timestampNs, ...line };
  return {
    chip,
    offset,
    name,
    type: change,
    typeNumber: CHANGES.indexOf(change) + 1,
    timestampNs,
    dateNs,
    line,
    json,
  };
}

export const command: CommandSpec<Values> = {
  operands: '<line>...',
  description: 'Report when lines are requested, released or reconfigured. No line is held or changed.',
  defaults: {},
  options: [
    ...scopeOptions,
    ...streamOptions,
    {
      long: 'event',
      short: 'e',
      value: 'event',
      help: 'report one kind only',
      ...oneOf('change', 'edge', CHANGES),
    },
  ],
  notes:
    `${PERIOD_HELP}\n\n${FORMAT_HELP}\n  %a the line's settings    %C its holder\n` +
    'As a number, requested is 1, released is 2 and reconfigured is 3.',

  run(ids, values) {
    const { lines, chips } = resolveStreamLines(ids, values);
    for (const { chip, path, info } of lines) {
      orFail(`unable to watch line on chip '${path}'`, () => chip.watch(info.offset));
    }
    const stream = new EventStream<Notice>(values, {
      a: ({ line }) => describeAttributes(line, values),
      C: ({ line }) => (line.used ? safe(line.consumer ?? 'kernel') : 'unused'),
    });
    for (const { chip } of chips) {
      const onInfo = (event: InfoEvent): void => {
        const wanted = (values.change ?? event.change) === event.change;
        stream.print(wanted ? [toNotice(chip.info.name, event)] : []);
      };
      chip.on('info', stream.guard(onInfo));
      chip.on('error', (error) => stream.fail(failureFrom('unable to retrieve chip event', error)));
    }
    // Scripts start causing events when they see the banner, so the readers, which are slow to set up, come first.
    if (values.banner) printBanner('Watching', lines, values);
    return stream.done;
  },
};
