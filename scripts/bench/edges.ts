// Draining, latency and the highest rate. They need a line that something else flips, so they run on gpio-sim only.
import { execFile, execFileSync, execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, writeSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { EdgeBuffer, openPin, requestLines, type ChipInfo, type LineRequest } from '../../lib/index.js';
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

function readEach(request: LineRequest, buffer: EdgeBuffer, timestamps: BigUint64Array): number {
  let sum = 0;
  for (let i = 0, count = request.readEdges(buffer); i < count; i++) {
    sum += buffer.offset(i) + buffer.lineSeqno(i) + (buffer.rising(i) ? 1 : 2);
    timestamps[i] = buffer.timestampNs(i);
  }
  return sum;
}

/** As the C program does, it fills the queues of lines 0 and 1, and times the second read. */
export async function measureDrain(chip: ChipInfo, pullFiles: readonly string[]): Promise<void> {
  const [buffer, timestamps] = [new EdgeBuffer(), new BigUint64Array(QUEUE_SIZE)];
  const fill = pullFiles.map((file) => `'${FLOOR}' fill ${file}`).join(' && ');
  const library = (): number => {
    const requests = pullFiles.map((pullFile, offset) => listen({ chip, offset, pullFile }));
    // Empty reads are cheap, and bring the code that runs once a read to the optimiser's notice.
    for (let i = 0; i < 1000; i++) readEach(requests[0], buffer, timestamps);
    execSync(fill);
    const [, elapsed] = requests.map((request) => timeNs(() => readEach(request, buffer, timestamps)));
    for (const request of requests) request.close();
    if (buffer.length !== QUEUE_SIZE) throw new Error('the queue was not full');
    return elapsed / 1000;
  };
  const contenders = { C: () => runFloor('drain', chip.path, fill) / 1000, gpioline: library };
  printSamples('Draining 1,024 events', 'µs', await interleave(contenders, 31, 10), { gpioline: ['C'] });
}

/** Microseconds from each pull to the listener. `subscribe` returns the call that lets go of the line. */
export async function latencies(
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
  const tails = { C: [] as number[], onoff: [] as number[], gpioline: [] as number[], Pin: [] as number[] };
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
    C(): number {
      const words = ['latency', line.chip.path, `${line.offset}`, line.pullFile, `${PULLS_PER_ROUND}`];
      const [median, tail] = execFileSync(FLOOR, words, { encoding: 'utf8' })
        .split(' ')
        .map((ns) => Number(ns) / 1000);
      tails.C.push(tail);
      return median;
    },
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
    Pin: () =>
      round('Pin', (listener) => {
        const pin = openPin({ chip: line.chip.path, offset: line.offset }, { direction: 'input' }).on(
          'change',
          listener,
        );
        return () => pin.close();
      }),
  };
  const comparisons = { gpioline: ['onoff', 'C'], Pin: ['onoff'] };
  printSamples(
    'Pull to listener, median',
    'µs',
    await interleave(contenders, rounds, warmUpRounds),
    comparisons,
  );
  for (const tail of Object.values(tails)) tail.splice(0, warmUpRounds);
  printSamples('Pull to listener, 99th percentile', 'µs', tails, comparisons);
}

/** Starts a reader, and returns the call that ends it and gives its counts. */
export type Reader = () => Promise<() => Promise<[delivered: number, lost: number]>>;

/** Gives the nanoseconds that it took. */
export async function flip(pullFiles: readonly string[], flips: number, intervalNs = 0): Promise<number> {
  const { stdout } = await promisify(execFile)(FLOOR, ['flip', `${flips}`, `${intervalNs}`, ...pullFiles]);
  return Number(stdout);
}

/** Flips flat out, then ever slower, until nothing is lost. Gives the events delivered a second. */
export async function highestRate(pullFiles: readonly string[], start: Reader): Promise<number> {
  for (let intervalNs = 0; ;) {
    const finish = await start();
    const elapsedNs = await flip(pullFiles, FLIPS_PER_TRIAL, intervalNs);
    const [delivered, lost] = await finish();
    if (lost === 0) return delivered / (elapsedNs / 1e9);
    intervalNs = (elapsedNs / FLIPS_PER_TRIAL) * 1.1;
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
  const inLibrary =
    (name: 'edge' | 'batch'): Reader =>
    () => {
      let delivered = 0;
      const request = listen(line);
      if (name === 'edge') request.on('edge', () => delivered++);
      else request.on('batch', ({ length }) => (delivered += length));
      return Promise.resolve(async () => {
        await nextTurn();
        request.close();
        return [delivered, request.lostEvents];
      });
    };
  const contenders = {
    C: () => highestRate([line.pullFile], inC),
    "`'batch'`": () => highestRate([line.pullFile], inLibrary('batch')),
    "`'edge'`": () => highestRate([line.pullFile], inLibrary('edge')),
  };
  printSamples('Highest edge rate without loss', '/s', await interleave(contenders, 31), {
    "`'batch'`": ['C'],
    "`'edge'`": ['C'],
  });
}
