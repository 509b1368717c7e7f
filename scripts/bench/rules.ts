// Compares a service's actions and guards with a minimal program that uses the library directly.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { SocketTransport } from '../../lib/client/socket/socket-transport.js';
import { makeGpioSim, type GpioSimChip } from '../vm/gpio-sim.js';
import { printWakeUps } from './costs.js';
import { interleave, printSamples, quantile, TRACING } from './measure.js';
import { BIN, stop } from './processes.js';

const EDGES_PER_ROUND = 100;
const REST_MS = 15;
const SIZES = [25, 250];
/** Each contender's first offset on the chip. Its input is on that line, and its relay is on the next. */
const FIRST = { bare: 0, small: 2, large: 30, guard: 290, commanded: 292 };

const BARE = `const { openButton, openOutput } = require('gpioline/devices');
const relay = openOutput({ chip: 'rules', offset: 1 });
openButton({ chip: 'rules', offset: 0 }, { activeLow: false, bias: 'as-is', debounceUs: 0 })
  .on('press', () => relay.turnOn())
  .on('release', () => relay.turnOff());
console.log();`;

const line = (offset: number): string => `line: "rules:${offset}"`;

/** Board file entries for pairs of a switch and the relay that it toggles. An odd count ends with a `value` device. */
function switchedRelays(count: number, first: number): string[] {
  return Array.from({ length: count }, (_, i) => {
    if (i % 2 === 1) return `d${i}: { type: output, ${line(first + i)} }`;
    return i === count - 1
      ? `d${i}: { type: value }`
      : `d${i}: { type: input, ${line(first + i)}, on_change: toggle d${i + 1} }`;
  });
}

/** Board file entries for a pump that only its guard turns off. Without `action`, only a command turns it on. */
function guardedPump(first: number, action?: string): string[] {
  return [
    `water: { type: input, ${line(first)}${action ? `, on_active: ${action}` : ''} }`,
    `pump: { type: output, ${line(first + 1)}, only_while: water=on }`,
  ];
}

async function started(words: readonly string[]): Promise<ChildProcess> {
  const child = spawn(process.execPath, words, { stdio: ['ignore', 'pipe', 'inherit'] });
  await once(child.stdout, 'data');
  return child;
}

function startService(path: string, devices: readonly string[]): Promise<ChildProcess> {
  writeFileSync(`${path}.yaml`, `devices:\n${devices.map((device) => `  ${device}\n`).join('')}`);
  return started([BIN, 'serve', `${path}.yaml`, '--socket', path, '--state', `${path}.json`]);
}

/** Gives the median time from just before a line falls until the kernel traces the write to its relay, in microseconds. */
async function fallToRelayUs(
  chip: GpioSimChip,
  input: number,
  turnOn?: () => Promise<unknown>,
): Promise<number> {
  const untilRelayIs = async (level: number): Promise<void> => {
    // Sleeping first keeps this process from taking the processor while the other one reacts.
    do await sleep(2);
    while (chip.level(input + 1) !== level);
  };
  writeFileSync(`${TRACING}/trace`, '');
  for (let edge = 0; edge < EDGES_PER_ROUND; edge++) {
    chip.pull(input, 1);
    if (turnOn) await sleep(5).then(turnOn);
    await untilRelayIs(1);
    // Rest until every contender is idle, including the one that has just had a connection to close.
    await sleep(REST_MS);
    writeFileSync(`${TRACING}/trace_marker`, 'fall');
    chip.pull(input, 0);
    await untilRelayIs(0);
  }
  const trace = readFileSync(`${TRACING}/trace`, 'utf8');
  const pairs = trace.matchAll(/ ([\d.]+): \S+ fall.*? ([\d.]+): gpio_value: \d+ set 0/gs);
  return quantile(
    [...pairs].map(([, from, to]) => (Number(to) - Number(from)) * 1e6),
    0.5,
  );
}

async function measureReactions(chip: GpioSimChip, folder: string): Promise<void> {
  const children = [
    await started(['--eval', BARE]),
    await startService(`${folder}/small`, switchedRelays(SIZES[0], FIRST.small)),
    await startService(`${folder}/large`, switchedRelays(SIZES[1], FIRST.large)),
    await startService(`${folder}/guard`, guardedPump(FIRST.guard, 'set pump=on')),
    await startService(`${folder}/commanded`, guardedPump(FIRST.commanded)),
  ];
  const transport = new SocketTransport(`${folder}/commanded`);
  // The command is refused until the service has heard that the water is back.
  const startPump = (): Promise<unknown> => transport.set('pump', { value: 1 }).catch(startPump);
  const [small, large] = SIZES.map((size) => `an action, ${size} devices`);
  writeFileSync(`${TRACING}/events/gpio/gpio_value/enable`, '1');
  writeFileSync(`${TRACING}/trace_clock`, 'mono');
  const contenders = {
    'bare listener': () => fallToRelayUs(chip, FIRST.bare),
    [small]: () => fallToRelayUs(chip, FIRST.small),
    [large]: () => fallToRelayUs(chip, FIRST.large),
    'a guard': () => fallToRelayUs(chip, FIRST.guard),
    'a guard, just after a command': () => fallToRelayUs(chip, FIRST.commanded, startPump),
  };
  printSamples('Edge to relay', 'µs', await interleave(contenders, 15, 10), {
    [small]: ['bare listener'],
    [large]: ['bare listener', small],
    'a guard': ['bare listener'],
    'a guard, just after a command': ['bare listener'],
  });
  writeFileSync(`${TRACING}/events/gpio/gpio_value/enable`, '0');
  for (const child of children) await stop(child);
}

async function measureStarts(folder: string): Promise<void> {
  const timed = (size: number) => async (): Promise<number> => {
    const startMs = performance.now();
    const child = await startService(`${folder}/start`, switchedRelays(size, 0));
    const tookMs = performance.now() - startMs;
    await stop(child);
    return tookMs;
  };
  const [small, large] = SIZES.map((size) => `${size} devices`);
  const samples = await interleave({ [small]: timed(SIZES[0]), [large]: timed(SIZES[1]) }, 5, 1);
  printSamples('`serve` until it listens', 'ms', samples, { [large]: [small] });
}

async function onOwnChip(measure: (chip: GpioSimChip, folder: string) => Promise<void>): Promise<void> {
  const { chips, close } = makeGpioSim([{ label: 'rules', lines: 300 }]);
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  await measure(chips[0], folder);
  rmSync(folder, { recursive: true });
  close();
}

export function measureRules(): Promise<void> {
  return onOwnChip(async (chip, folder) => {
    await measureReactions(chip, folder);
    await measureStarts(folder);
  });
}

export function measureIdleRules(): Promise<void> {
  return onOwnChip(async (_, folder) => {
    const child = await startService(`${folder}/idle`, [
      ...switchedRelays(SIZES[0], 0),
      `pump: { type: output, ${line(30)}, only_while: d0=on }`,
      `heater: { type: thermostat, ${line(31)}, sensor: d24, target: 8 }`,
      'vent: { type: cover, up: "rules:32", down: "rules:33", travel: 25s }',
    ]);
    await printWakeUps(
      'An idle service with actions, a guard, a thermostat and a cover',
      child.pid as number,
    );
    await stop(child);
  });
}
