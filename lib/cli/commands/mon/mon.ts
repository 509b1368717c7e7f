import type { EdgeBuffer, EdgeEvent, LineRequest } from '../../../lines/index.js';
import { requestOrFail } from '../../finding/request.js';
import type { Resolution, ResolvedLine } from '../../finding/resolve.js';
import { Failure, failureFrom, orFail } from '../../output/failure.js';
import { print, printError, stdoutIsTerminal, toJson } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import {
  OLD_BIAS_OPTION,
  oneOf,
  PERIOD_HELP,
  periodOption,
  requestOptions,
  type RequestValues,
} from '../../parsing/options.js';
import { describeValues, printBanner, valuesForJson, type Reading } from '../../reports/describe.js';
import {
  EventStream,
  FORMAT_HELP,
  resolveStreamLines,
  streamOptions,
  type StreamEvent,
  type StreamValues,
} from '../../reports/stream.js';
import type { StartTimes, Waveform } from './waveform.js';

const MAX_DEBOUNCE_US = 2n ** 32n - 1n;

interface Values extends RequestValues, StreamValues {
  edges: 'rising' | 'falling' | 'both';
  eventClock?: EdgeEvent['clock'];
  debounceUs: bigint;
  initialState?: boolean;
  numeric?: boolean;
  plot?: boolean;
  vcd?: string;
}

interface Monitored {
  request: LineRequest;
  lines: ResolvedLine[];
}

/** Fills in defaults: --utc and --localtime imply the realtime clock, and the realtime clock implies --utc. */
function withImpliedValues(values: Values): Values {
  return {
    ...values,
    eventClock: values.eventClock ?? (values.timeStyle ? 'realtime' : 'monotonic'),
    timeStyle: values.timeStyle ?? (values.eventClock === 'realtime' ? 'utc' : 'raw'),
    quiet: values.quiet || values.plot,
  };
}

function checkValues({ debounceUs, plot, vcd, edges, json }: Values): void {
  if (debounceUs > MAX_DEBOUNCE_US) {
    throw new Failure(`maximum debounce period is ${MAX_DEBOUNCE_US}us, got ${debounceUs}us`);
  }
  if ((plot || vcd !== undefined) && edges !== 'both') throw new Failure('a waveform needs both edges');
  if (plot && json) throw new Failure("can't combine plot with json");
  if (plot && !stdoutIsTerminal()) throw new Failure('--plot needs a terminal; --vcd records to a file');
}

function requestAll({ chips }: Resolution, values: Values): Monitored[] {
  const { activeLow, bias, edges, eventClock } = values;
  const settings = {
    direction: 'input',
    activeLow,
    bias,
    edges,
    eventClock,
    debounceUs: Number(values.debounceUs),
  } as const;
  return chips.map((group) => {
    const { path, lines } = group;
    const config = { ...settings, lines: lines.map(({ info }) => info.offset) };
    return {
      lines,
      request: requestOrFail(`unable to request lines on chip ${path}`, group, config, values),
    };
  });
}

function readAll({ lines }: Resolution, monitored: readonly Monitored[]): Reading[] {
  const readings = monitored.flatMap(({ request, lines: own }) =>
    orFail('unable to read GPIO line values', () => request.getValues()).map((value, i) => ({
      line: own[i],
      value,
    })),
  );
  return readings.sort((a, b) => lines.indexOf(a.line) - lines.indexOf(b.line));
}

async function openWaveforms(
  initial: readonly Reading[],
  start: StartTimes,
  values: Values,
): Promise<Waveform[]> {
  const waveforms: Waveform[] = [];
  if (values.vcd !== undefined)
    waveforms.push(new (await import('./vcd.js')).VcdFile(values.vcd, initial, start));
  if (values.plot) waveforms.push(new (await import('./plot.js')).Plot(initial));
  return waveforms;
}

function toStreamEvent(chip: string, event: EdgeEvent): StreamEvent {
  const { offset, name, edge, timestampNs } = event;
  const typeNumber = edge === 'rising' ? 1 : 2;
  return {
    chip,
    offset,
    name,
    type: edge,
    typeNumber,
    timestampNs,
    dateNs: timestampNs,
    json: { chip, ...event },
  };
}

function follow(
  { request, lines }: Monitored,
  allLines: readonly ResolvedLine[],
  stream: EventStream<StreamEvent>,
  waveforms: readonly Waveform[],
): void {
  const chip = lines[0].chip.info.name;
  const positions = new Map(lines.map((line) => [line.info.offset, allLines.indexOf(line)]));
  let reported = 0;

  const onBatch = (buffer: EdgeBuffer): void => {
    const lost = request.lostEvents - reported;
    if (lost > 0) {
      reported += lost;
      for (const waveform of waveforms) waveform.lost(lost);
      printError(`lost ${lost} ${lost === 1 ? 'event' : 'events'} on ${chip}`);
    }
    const events = [...buffer];
    const counted = events.slice(0, stream.print(events.map((event) => toStreamEvent(chip, event))));
    for (const waveform of waveforms) {
      waveform.add(counted.map((event) => ({ ...event, position: positions.get(event.offset) as number })));
      setImmediate(
        stream.guard(() => waveform.flush?.()),
        undefined,
      );
    }
  };
  request.on('batch', stream.guard(onBatch));
  request.on('error', (error) => stream.fail(failureFrom('error reading line events', error)));
}

export const command: CommandSpec<Values> = {
  operands: '<line>...',
  description: 'Wait for edges on lines and print them. Lost events are reported on stderr.',
  defaults: { consumer: 'gpiomon', edges: 'both', debounceUs: 0n },
  options: [
    ...requestOptions,
    ...streamOptions,
    {
      long: 'edges',
      short: 'e',
      value: 'edges',
      help: 'which edges to report',
      ...oneOf('edges', 'edges', ['both', 'rising', 'falling']),
    },
    {
      long: 'event-clock',
      short: 'E',
      value: 'clock',
      help: 'the source of timestamps',
      ...oneOf('eventClock', 'event clock', ['monotonic', 'realtime', 'hte']),
    },
    {
      long: 'debounce-period',
      short: 'p',
      value: 'period',
      help: 'report a level only once it has lasted this long',
      apply: (text) => ({ debounceUs: periodOption(text) }),
    },
    {
      long: 'initial-state',
      short: 'I',
      help: "first print the lines' values",
      apply: () => ({ initialState: true }),
    },
    { long: 'numeric', short: 'N', help: 'print those values as 0 or 1', apply: () => ({ numeric: true }) },
    {
      long: 'plot',
      help: 'draw live waveforms instead of printing events',
      extra: true,
      apply: () => ({ plot: true }),
    },
    {
      long: 'vcd',
      value: 'file',
      help: 'also record a waveform file',
      extra: true,
      apply: (vcd) => ({ vcd }),
    },
  ],
  notes: `${PERIOD_HELP}\n\n${FORMAT_HELP}\nAs a number, rising is 1 and falling is 2.`,
  oldOptions: {
    ...OLD_BIAS_OPTION,
    '--rising-edge': 'use --edges rising',
    '-r': 'use --edges rising',
    '--falling-edge': 'use --edges falling',
    '-f': 'use --edges falling',
    '--line-buffered': 'leave it out, as output is never held back',
  },

  async run(ids, given) {
    checkValues(given);
    const values = withImpliedValues(given);
    const resolution = resolveStreamLines(ids, values);
    const start = { monotonic: process.hrtime.bigint(), realtime: BigInt(Date.now()) * 1_000_000n };
    const monitored = requestAll(resolution, values);

    const needsLevels = values.initialState || values.plot || values.vcd !== undefined;
    const initial = needsLevels ? readAll(resolution, monitored) : [];
    const waveforms = await openWaveforms(initial, start, values);
    const stream = new EventStream(values);
    // Scripts start causing edges when they see the first output, so the readers, which are slow to set up, come first.
    for (const each of monitored) follow(each, resolution.lines, stream, waveforms);
    if (values.initialState) {
      print(values.json ? toJson({ values: valuesForJson(initial) }) : describeValues(initial, values));
    }
    if (values.banner) printBanner('Monitoring', resolution.lines, values);
    try {
      return await stream.done;
    } finally {
      for (const waveform of waveforms) waveform.close();
    }
  },
};
