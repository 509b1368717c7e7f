// Measures the costs other than a call's time: heap allocation, idle wake-ups, and looking up a line's name.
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
/** This is longer than the 30 s interval at which Node.js's HTTP server would wake. */
const IDLE_SECONDS = 40;

/**
 * The bytes that the calls allocate, less the cost of measuring. It takes the least of three runs, since V8's compiler
 * also allocates now and then.
 */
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
  // Fill the queue first, so that V8 also optimises the path that finds events.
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

/** Counts a process's wake-ups in each of several consecutive periods. */
export async function countWakeUps(pid: number, seconds: number, periods = 1): Promise<number[]> {
  // Wait for V8 to settle: it trims the heap a few times after a program goes quiet, and can take 100 s to begin.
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
