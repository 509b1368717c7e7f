// The highest rate of edges at which none is lost.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { listen, onOneCore, type Stimulus } from './edges.js';
import { interleave, printSamples } from './measure.js';
import { FLOOR } from './rivals.js';

const FLIPS_PER_TRIAL = 10_000;

/** Starts a reader, and returns a function that stops it and gives its counts. */
export type Reader = () => Promise<() => Promise<[delivered: number, lost: number]>>;

/** Has the C program flip the lines, and returns the nanoseconds that it took. */
export async function flip(pullFiles: readonly string[], flips: number, intervalNs = 0): Promise<number> {
  const { stdout } = await promisify(execFile)(FLOOR, ['flip', `${flips}`, `${intervalNs}`, ...pullFiles]);
  return Number(stdout);
}

/** Flips at full speed, then more and more slowly, until no event is lost. Returns the events delivered per second. */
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
  const measure = async (cores: string): Promise<void> =>
    printSamples(`Highest edge rate without loss, ${cores}`, '/s', await interleave(contenders, 41), {
      "`'batch'`": ['C'],
      "`'edge'`": ['C'],
    });
  await onOneCore(() => measure('one core'));
  await measure('two cores');
}
