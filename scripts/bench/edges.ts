// Draining, latency and the highest rate. They need a line that something else flips, so they run on gpio-sim only.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, writeSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { EdgeBuffer, requestLines, type ChipInfo, type LineRequest } from '../../lib/index.js';
import { interleave, printSamples, quantile, timeNs } from './measure.js';
import { FLOOR, onoffLine, runFloor } from './rivals.js';

const QUEUE_SIZE = 1024;
const PULLS_PER_ROUND = 500;
const FLIPS_PER_TRIAL = 10_000;

export interface Stimulus {
  chip: ChipInfo;
  offset: number;
  pullFile: string;
}

export function listen({ chip, offset }: Stimulus): LineRequest {
  return requestLines({ lines: offset, direction: 'input', edges: 'both' }, { chip: chip.path });
}

function readEach(request: LineRequest, buffer: EdgeBuffer): [number, bigint] {
  let sum = 0;
  let lastNs = 0n;
  for (let i = 0, count = request.readEdges(buffer); i < count; i++) {
    sum += buffer.offset(i) + buffer.lineSeqno(i) + (buffer.rising(i) ? 1 : 2);
    lastNs = buffer.timestampNs(i);
  }
  return [sum, lastNs];
}

export async function measureDrain(line: Stimulus): Promise<void> {
  const buffer = new EdgeBuffer();
  const library = (): number => {
    const request = listen(line);
    let elapsed = 0;
    // Two passes, as the C program makes.
    for (let pass = 0; pass < 2; pass++) {
      runFloor('fill', line.pullFile);
      elapsed = timeNs(() => readEach(request, buffer));
      if (buffer.length !== QUEUE_SIZE) throw new Error('the queue was not full');
    }
    request.close();
    return elapsed / 1000;
  };
  const fill = `'${FLOOR}' fill ${line.pullFile}`;
  const contenders = {
    C: () => runFloor('drain', line.chip.path, line.offset, fill) / 1000,
    gpioline: library,
  };
  printSamples('Draining 1,024 events', 'µs', await interleave(contenders, 31, 20), { gpioline: { C: 1.5 } });
}

/** Microseconds from each pull to the listener. `subscribe` returns the call that lets go of the line. */
async function latencies(
  pullFile: string,
  subscribe: (listener: () => void) => () => void,
): Promise<number[]> {
  let arrived: ((at: number) => void) | undefined;
  const release = subscribe(() => arrived?.(performance.now()));
  const pull = openSync(pullFile, 'w');
  const times = [];
  // onoff reports the level once when it starts watching.
  await new Promise((wake) => setTimeout(wake, 20));
  for (let i = 0; i < PULLS_PER_ROUND; i++) {
    const arrival = new Promise<number>((resolve) => (arrived = resolve));
    const start = performance.now();
    writeSync(pull, i & 1 ? 'pull-down' : 'pull-up', 0);
    times.push(((await arrival) - start) * 1000);
    await nextTurn();
  }
  closeSync(pull);
  release();
  return times;
}

export async function measureLatency(line: Stimulus): Promise<void> {
  const tails = { onoff: [] as number[], gpioline: [] as number[] };
  const round = async (
    name: keyof typeof tails,
    subscribe: Parameters<typeof latencies>[1],
  ): Promise<number> => {
    const times = await latencies(line.pullFile, subscribe);
    tails[name].push(quantile(times, 0.99));
    return quantile(times, 0.5);
  };
  const [rounds, warmUpRounds] = [31, 15];
  const contenders = {
    onoff: () =>
      round('onoff', (listener) => {
        const gpio = onoffLine(line.chip, line.offset, 'in', 'both');
        gpio.watch(listener);
        return () => gpio.unexport();
      }),
    gpioline: () =>
      round('gpioline', (listener) => {
        const request = listen(line).on('edge', listener);
        return () => request.close();
      }),
  };
  const targets = { gpioline: { onoff: 1 } };
  printSamples('Pull to listener, median', 'µs', await interleave(contenders, rounds, warmUpRounds), targets);
  for (const tail of Object.values(tails)) tail.splice(0, warmUpRounds);
  printSamples('Pull to listener, 99th percentile', 'µs', tails, targets);
}

/** Starts a reader, and returns the call that ends it and gives its counts. */
type Reader = () => Promise<() => Promise<[delivered: number, lost: number]>>;

/** Flips flat out, then ever slower, until nothing is lost. Gives the events delivered a second. */
async function highestRate({ pullFile }: Stimulus, start: Reader): Promise<number> {
  for (let intervalNs = 0; ;) {
    const finish = await start();
    const { stdout } = await promisify(execFile)(FLOOR, [
      'flip',
      pullFile,
      `${FLIPS_PER_TRIAL}`,
      `${intervalNs}`,
    ]);
    const [delivered, lost] = await finish();
    if (lost === 0) return delivered / (Number(stdout) / 1e9);
    intervalNs = (Number(stdout) / FLIPS_PER_TRIAL) * 1.1;
  }
}

export async function measureRate(line: Stimulus): Promise<void> {
  const inC: Reader = async () => {
    const reader = spawn(FLOOR, ['follow', line.chip.path, `${line.offset}`]);
    await once(reader.stdout, 'data');
    return async () => {
      reader.stdin.end();
      const [[counts]] = (await Promise.all([
        once(reader.stdout, 'data'),
        once(reader, 'close'),
      ])) as Buffer[][];
      return counts.toString().split(' ').map(Number) as [number, number];
    };
  };
  const inLibrary: Reader = () => {
    let delivered = 0;
    const request = listen(line).on('edge', () => delivered++);
    return Promise.resolve(async () => {
      await nextTurn();
      request.close();
      return [delivered, request.lostEvents];
    });
  };
  const samples = await interleave(
    { C: () => highestRate(line, inC), gpioline: () => highestRate(line, inLibrary) },
    15,
  );
  printSamples('Highest edge rate without loss', '/s', samples, { gpioline: { C: -0.9 } });
}
