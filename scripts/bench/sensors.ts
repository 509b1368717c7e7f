// Measures reading many slow sensors at once, and one sensor many times, on the kernel's own drivers.
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { openSensor, type Sensor } from '../../lib/sensors.js';
import { habitsBus } from '../vm/bus-habits.js';
import { oneWireModel, scratchpad } from '../vm/one-wire.js';
import { figure, medianAndQuartiles, printRow, quantile } from './measure.js';

const THERMOMETERS = 20;
const CONVERSION_MS = 750;
const ROUNDS = 5;
const TICK_MS = 5;
const [WARM_UP_READS, READS] = [10_000, 100_000];

type Delays = Record<'A 5 ms timer is late by' | '`readFile` takes', number[]>;

/** Records in `delays` how the work affects timers and `node:fs`, and returns how long the work took. */
async function timeBeside(work: Promise<unknown>, delays: Delays): Promise<number> {
  const startMs = performance.now();
  let endMs: number | undefined;
  const ended = work.finally(() => (endMs = performance.now()));
  while (endMs === undefined) {
    const tickMs = performance.now();
    await sleep(TICK_MS);
    const readMs = performance.now();
    await readFile('/proc/uptime');
    delays['A 5 ms timer is late by'].push(readMs - tickMs - TICK_MS);
    delays['`readFile` takes'].push(performance.now() - readMs);
  }
  await ended;
  return endMs - startMs;
}

function printTimes(measure: string, contender: string, times: number[], remark: string): void {
  printRow(measure, contender, ...medianAndQuartiles(times, 'ms'), remark);
}

async function readAll(sensors: readonly Sensor[]): Promise<void> {
  const readings = await Promise.all(sensors.map((sensor) => sensor.read('temperature')));
  if (readings.some((celsius, slot) => celsius !== slot))
    throw new Error(`wrong readings: ${readings.join()}`);
}

function thermometersOn(busNumber: number): Sensor[] {
  const bus = oneWireModel(busNumber);
  return Array.from({ length: THERMOMETERS }, (_, slot) =>
    openSensor(bus.attach(slot, scratchpad(16 * slot))),
  );
}

async function measureManyThermometers(): Promise<void> {
  // The kernel can start all conversions at once only on its first bus, so the second bus reads its sensors in turn.
  const [together, inTurn] = [1, 2].map(thermometersOn);
  const contenders: Record<string, () => Promise<unknown>> = {
    'no sensor': () => sleep(2 * CONVERSION_MS),
    'DS18B20s at once': () => readAll(together),
    'DS18B20s in turn': () => readAll(inTurn),
  };
  const results = [];
  for (const [name, work] of Object.entries(contenders)) {
    const delays: Delays = { 'A 5 ms timer is late by': [], '`readFile` takes': [] };
    const times = [];
    for (let round = 0; round < ROUNDS; round++) times.push(await timeBeside(work(), delays));
    results.push({ name, times, delays });
  }
  results.slice(1).forEach(({ name, times }, index) => {
    const conversions = (quantile(times, 0.5) / CONVERSION_MS).toFixed(2);
    printTimes(
      index === 0 ? `Reading ${THERMOMETERS} sensors` : '',
      name,
      times,
      `${conversions} × a conversion`,
    );
  });
  for (const measure of Object.keys(results[0].delays) as (keyof Delays)[]) {
    results.forEach(({ name, delays: { [measure]: times } }, index) =>
      printTimes(
        index === 0 ? measure : '',
        name,
        times,
        `99th percentile ${figure(quantile(times, 0.99))} ms`,
      ),
    );
  }
}

async function measureManyReads(): Promise<void> {
  habitsBus('i2c-1').set('quiet', 1);
  habitsBus('i2c-1').model(0x48, 'word registers');
  writeFileSync('/sys/bus/i2c/devices/i2c-1/new_device', 'lm75 0x48');
  const sensor = openSensor('lm75');
  const usageAfter = async (reads: number): Promise<[bytes: number, descriptors: number]> => {
    for (let i = 0; i < reads; i++) await sensor.read();
    // Collect several times, since a Buffer's memory is freed some time after the collection that finds it unused.
    for (let pass = 0; pass < 3; pass++) await sleep(100, gc?.());
    const { heapUsed, external } = process.memoryUsage();
    return [heapUsed + external, readdirSync('/proc/self/fd').length];
  };
  const [before, after] = [await usageAfter(WARM_UP_READS), await usageAfter(READS)];
  const measure = `Gained over ${READS.toLocaleString('en-US')} reads of an LM75`;
  printRow(measure, 'memory', `${Math.round((after[0] - before[0]) / 1024)} KiB`, '', '');
  printRow('', 'descriptors', `${after[1] - before[1]}`, '', '');
}

export async function measureSensors(): Promise<void> {
  execFileSync('busybox', [
    'insmod',
    process.env.GPIOLINE_VM_BUS_HABITS ?? '',
    'i2c=bcm2835',
    'chips=0x48',
    'w1=2',
  ]);
  await measureManyThermometers();
  await measureManyReads();
  execFileSync('busybox', ['rmmod', 'bus-habits']);
}
