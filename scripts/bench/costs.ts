// What is spent besides time in a call: heap, wake-ups and name lookups.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { EdgeBuffer, findLine, requestLines, type ChipInfo } from '../../lib/index.js';
import { makeGpioSim } from '../vm/gpio-sim.js';
import { interleave, printRow, printSamples, timeNs } from './measure.js';
import { runFloor } from './rivals.js';
import { LOOPS } from './values.js';

const MILLION = 1_000_000;
const SETTLE_SECONDS = 140;
/** Longer than the 30 s at which Node.js's HTTP server would wake. */
const IDLE_SECONDS = 40;

/** The least of three runs, less what measuring costs, since the compiler's own work allocates now and then. */
function heapGrowth(run: (calls: number) => void, calls: number): number {
  const growth = (count: number): number => {
    const collections = new GCProfiler();
    collections.start();
    const before = getHeapStatistics().used_heap_size;
    run(count);
    const grown = getHeapStatistics().used_heap_size - before;
    return collections
      .stop()
      .statistics.reduce(
        (sum, { beforeGC, afterGC }) =>
          sum + beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
        grown,
      );
  };
  const least = (count: number): number => Math.min(growth(count), growth(count), growth(count));
  return Math.max(0, least(calls) - least(0));
}

export function measureHeap(chip: ChipInfo, offset: number, pullFile?: string): void {
  const request = requestLines({ lines: offset, direction: 'output' }, { chip: chip.path });
  const report = (what: string, calls: number, run: (count: number) => void, first = ''): void =>
    printRow(first, what, `${heapGrowth(run, calls)} bytes`, '', `over ${calls.toLocaleString('en')} calls`);
  report('`set`', MILLION, (calls) => LOOPS.set.library(request, offset, calls), 'Heap allocated');
  report('`get`', MILLION, (calls) => LOOPS.get.library(request, offset, calls));

  request.reconfigure({ lines: offset, direction: 'input', edges: 'both' });
  const buffer = new EdgeBuffer(1);
  const read = (calls: number): void => {
    for (let i = 0; i < calls; i++) request.readEdges(buffer);
  };
  // So that the code is optimised for reads that find events, too.
  if (pullFile) runFloor('fill', pullFile);
  report('`readEdges`, empty', MILLION, read);
  if (pullFile) {
    runFloor('fill', pullFile);
    report('`readEdges`, an event each', 300, read);
  }
  request.close();
}

function contextSwitches(pid: number): number {
  const statuses = readdirSync(`/proc/${pid}/task`).map((task) =>
    readFileSync(`/proc/${pid}/task/${task}/status`, 'utf8'),
  );
  return [...statuses.join().matchAll(/ctxt_switches:\s+(\d+)/g)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );
}

/** Gives a count for each of the periods, which follow one another. */
export async function countWakeUps(pid: number, seconds: number, periods = 1): Promise<number[]> {
  // V8 trims the heap a few times after any program goes quiet, and can take 100 s to begin.
  await sleep(SETTLE_SECONDS * 1000);
  const counts = [];
  while (counts.length < periods) {
    const before = contextSwitches(pid);
    await sleep(seconds * 1000);
    counts.push(contextSwitches(pid) - before);
  }
  return counts;
}

export async function printWakeUps(measure: string, pid: number): Promise<void> {
  const [wakeUps] = await countWakeUps(pid, IDLE_SECONDS);
  printRow(measure, 'gpioline', `${wakeUps} wake-ups`, '', `over ${IDLE_SECONDS} s, all threads`);
}

export async function measureIdle(chip: ChipInfo, offset: number): Promise<void> {
  const config = JSON.stringify({ lines: offset, direction: 'input', edges: 'both' });
  const source = `import('gpioline').then((gpio) => {
    gpio.requestLines(${config}, { chip: '${chip.path}' }).on('edge', () => {});
    console.log('ready');
  })`;
  const child = spawn(process.execPath, ['--eval', source]);
  await once(child.stdout, 'data');
  await printWakeUps('Listening to an idle line', child.pid as number);
  child.kill();
  await once(child, 'close');
}

export async function measureNames(): Promise<void> {
  const bank = (chip: number): { label: string; lines: string[] } => ({
    label: `wide-${chip}`,
    lines: Array.from({ length: 512 }, (_, offset) => `CHIP${chip}_LINE${offset}`),
  });
  const first = makeGpioSim([bank(0)]);
  const others = makeGpioSim(Array.from({ length: 9 }, (_, chip) => bank(chip + 1)));
  const find = (name: string, arrange: () => void) => (): number => {
    arrange();
    findLine(name);
    return timeNs(() => findLine(name)) / 1e6;
  };
  const [{ unplug, replug }] = others.chips;
  const contenders = { '1 chip': find('CHIP0_LINE511', unplug), '10 chips': find('CHIP9_LINE511', replug) };
  printSamples('Finding a name, 512 lines a chip', 'ms', await interleave(contenders, 15), {
    '10 chips': ['1 chip'],
  });
  for (const device of [others, first]) device.close();
}
