// Measures the `gpioline in` node in the real Node-RED 4, which run.sh has installed with the packed package.
import { spawn, type ChildProcess } from 'node:child_process';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { openButton } from '../../lib/devices.js';
import type { GpioSimChip } from '../vm/gpio-sim.js';
import { countWakeUps } from './costs.js';
import { latencies } from './latency.js';
import { interleave, printRow, printSamples, quantile } from './measure.js';
import { stop } from './processes.js';

const PULLS_PER_ROUND = 500;
const INSTALLED = process.env.GPIOLINE_NODE_RED ?? '';
const NODE_RED = `${INSTALLED}/4/node_modules/node-red`;
const IDLE_INPUTS = 16;
/** Node.js's HTTP server wakes every 30 s, so this is a multiple of that. */
const IDLE_SECONDS = 60;
const IDLE_PERIODS = 5;
/** The pause before each contender's turn. Three pauses refill the node's rate limit, so that no message is delayed. */
const REST_MS = 900;

/** A node that calls the `arrived` setting on each message, and passes itself to the `made` setting. */
const TIMING_NODE = `module.exports = (RED) => RED.nodes.registerType('timing', function (saved) {
  RED.nodes.createNode(this, saved);
  this.on('input', RED.settings.arrived);
  RED.settings.made(this);
});`;

interface Sender {
  id: string;
  send(message: object): void;
}

interface Embedded {
  init(settings: object): void;
  start(): Promise<void>;
  stop(): Promise<void>;
  events: { once(name: string, listener: () => void): void };
}

function input(offset: number): object {
  return {
    id: `in${offset}`,
    type: 'gpioline in',
    pin: `bench:${offset}`,
    intype: 'as-is',
    debounce: '0',
    wires: [['next']],
  };
}

function userFolder(nodes: object[]): string {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  symlinkSync(`${INSTALLED}/home/node_modules`, `${folder}/node_modules`);
  copyFileSync(`${INSTALLED}/home/package.json`, `${folder}/package.json`);
  const flows = [{ id: 'tab', type: 'tab' }, ...nodes.map((node) => ({ z: 'tab', x: 0, y: 0, ...node }))];
  writeFileSync(`${folder}/flows.json`, JSON.stringify(flows));
  return folder;
}

const SETTINGS = { flowFile: 'flows.json', credentialSecret: false, telemetry: { enabled: false } };

/** Node-RED runs in this process, so that one clock times the pull and the arrival. */
export async function measureNodeRed(chip: GpioSimChip): Promise<void> {
  const userDir = userFolder([
    input(2),
    { id: 'bare', type: 'timing', wires: [['next']] },
    { id: 'next', type: 'timing', wires: [] },
  ]);
  mkdirSync(`${userDir}/nodes`);
  writeFileSync(`${userDir}/nodes/timing.js`, TIMING_NODE);
  writeFileSync(`${userDir}/nodes/timing.html`, '');
  let onArrival: (() => void) | undefined;
  const made = new Map<string, Sender>();
  const red = createRequire(import.meta.url)(NODE_RED) as Embedded;
  red.init({
    ...SETTINGS,
    userDir,
    httpAdminRoot: false,
    httpNodeRoot: false,
    logging: { console: { level: 'error' } },
    arrived: () => onArrival?.(),
    made: (node: Sender) => made.set(node.id, node),
  });
  await Promise.all([new Promise<void>((resolve) => red.events.once('flows:started', resolve)), red.start()]);

  const listen = (offset: number, listener: () => void): { close(): void } =>
    openButton({ chip: chip.path, offset }, { bias: 'as-is', activeLow: false, debounceUs: 0 })
      .on('press', listener)
      .on('release', listener);
  const bare = made.get('bare') as Sender;
  const buttons = [listen(0, () => onArrival?.()), listen(1, () => bare.send({ payload: 1 }))];
  const round = (offset: number) => async (): Promise<number> => {
    await sleep(REST_MS);
    const times = await latencies(chip.pullFile(offset), PULLS_PER_ROUND, (listener) => {
      onArrival = listener;
      return () => (onArrival = undefined);
    });
    return quantile(times, 0.5);
  };
  const contenders = {
    'listener, with no next node': round(0),
    'bare listener': round(1),
    '`gpioline in`': round(2),
  };
  printSamples('Pull to the next node', 'µs', await interleave(contenders, 31, 15), {
    '`gpioline in`': ['listener, with no next node', 'bare listener'],
  });
  for (const button of buttons) button.close();
  await red.stop();
}

async function startIdle(inputs: number): Promise<ChildProcess> {
  const folder = userFolder(Array.from({ length: inputs }, (_, offset) => input(offset)));
  writeFileSync(
    `${folder}/settings.js`,
    `module.exports = ${JSON.stringify({ ...SETTINGS, uiHost: '127.0.0.1', uiPort: 0 })};`,
  );
  const child = spawn(process.execPath, [`${NODE_RED}/red.js`, '--userDir', folder]);
  await new Promise<void>((resolve) =>
    child.stdout.on('data', (text: Buffer) => text.includes('Started flows') && resolve()),
  );
  return child;
}

function childrenOf({ pid }: ChildProcess): number {
  const stats = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((name) => readFileSync(`/proc/${name}/stat`, 'utf8'));
  return stats.filter((stat) => stat.split(') ')[1].split(' ')[1] === `${pid}`).length;
}

/** Counts an idle Node-RED's wake-ups. It has timers of its own, so an instance with no nodes is the baseline. */
export async function measureIdleNodeRed(): Promise<void> {
  const children = [await startIdle(0), await startIdle(IDLE_INPUTS)];
  const wakeUps = await Promise.all(
    children.map(({ pid }) => countWakeUps(pid as number, IDLE_SECONDS, IDLE_PERIODS)),
  );
  const held = readFileSync('/sys/kernel/debug/gpio', 'utf8').match(/node-red/g)?.length;
  if (held !== IDLE_INPUTS) throw new Error(`Node-RED holds ${held} lines`);
  children.forEach((child, index) => {
    const threads = readdirSync(`/proc/${child.pid}/task`).length;
    printRow(
      index === 0 ? 'Idle Node-RED' : '',
      index === 0 ? 'no nodes' : `${IDLE_INPUTS} inputs`,
      `${quantile(wakeUps[index], 0.5)} wake-ups`,
      '',
      `in ${IDLE_SECONDS} s (${wakeUps[index].join(', ')}); ${threads} threads, ${childrenOf(child)} child processes`,
    );
  });
  await Promise.all(children.map(stop));
}
