// The benchmark's entry point. run.sh starts it, and describes the options.
import { execFileSync } from 'node:child_process';
import { cpus, release } from 'node:os';
import { parseArgs } from 'node:util';
import { openChip, requestLines, type ChipId, type ChipInfo } from '../../lib/index.js';
import { makeGpioSim } from '../vm/gpio-sim.js';
import { measureBuses } from './buses.js';
import { measureHeap, measureIdle, measureNames } from './costs.js';
import { measureDevices } from './devices.js';
import { measureDrain } from './drain.js';
import { onOneCore } from './edges.js';
import { measureLatency } from './latency.js';
import { printHeading } from './measure.js';
import { measureFleet, measureMqtt } from './mqtt.js';
import { measureIdleNodeRed, measureNodeRed } from './node-red.js';
import { measureOverhead } from './overhead.js';
import { measureBanners, measureSlowDisk } from './promptness.js';
import { measureRate } from './rate.js';
import { measureReplay } from './replay.js';
import { measureIdleRules, measureRules } from './rules.js';
import { measureSensors } from './sensors.js';
import { measureCommands, measureService } from './service.js';
import { measureStart, measureToolStarts } from './start.js';
import { measureStrangers } from './strangers.js';
import { measureBits, measureOneLine } from './values.js';

type Sections = Record<string, () => void | Promise<void>>;

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;
const { values: options } = parseArgs({
  options: { only: text, chip: text, lines: text, guest: flag, node: text },
});
const nodes = new Set([process.execPath, options.node ?? process.execPath]);

async function run(where: string, sections: Sections): Promise<void> {
  const chosen = Object.keys(sections).filter((name) => options.only?.split(',').includes(name) ?? true);
  if (chosen.length > 0)
    printHeading(
      `${where}: Linux ${release()}, Node.js ${process.version}, ${cpus().length} × ${cpus()[0].model}`,
    );
  for (const name of chosen) await sections[name]();
}

function infoOf(id: ChipId): ChipInfo {
  const chip = openChip(id);
  chip.close();
  return chip.info;
}

function sectionsOn(chip: ChipInfo, offsets: readonly number[], pullFile?: string): Sections {
  const [offset] = offsets;
  return {
    line: () => measureOneLine(chip, offset),
    async bits(): Promise<void> {
      for (const count of new Set([Math.min(8, offsets.length), offsets.length]))
        await measureBits(chip, offsets.slice(0, count));
    },
    heap: () => measureHeap(chip, offset, pullFile),
    idle: () => measureIdle(chip, offset),
    start: () => measureToolStarts(nodes, chip, offset),
  };
}

async function inGuest(): Promise<void> {
  execFileSync('busybox', ['rmmod', 'gpio-mockup']);
  const offsets = Array.from({ length: 64 }, (_, offset) => offset);
  const [simulated] = makeGpioSim([
    { label: 'bench', lines: offsets.map((offset) => `LINE${offset}`) },
  ]).chips;
  const line = { chip: infoOf(simulated.path), offset: 0, pullFile: simulated.pullFile(0) };
  await run('In the emulated test kernel, on gpio-sim', {
    ...sectionsOn(line.chip, offsets, line.pullFile),
    start: () => onOneCore(() => measureToolStarts(nodes, line.chip, line.offset, 'LINE17')),
    drain: () => measureDrain(line.chip, simulated.pullFile),
    latency: () => measureLatency(line),
    rate: () => measureRate(line),
    devices: () => measureDevices(line.chip, [0, 1].map(simulated.pullFile)),
    sensors: measureSensors,
    buses: measureBuses,
    banner: () => measureBanners(simulated),
    disk: measureSlowDisk,
    ctl: () => measureCommands(false),
    mqtt: () => measureMqtt(false),
    service: () => measureService(line.pullFile),
    rules: measureRules,
    'idle-rules': measureIdleRules,
    'node-red': () => measureNodeRed(simulated),
    'idle-node-red': measureIdleNodeRed,
    names(): Promise<void> {
      simulated.unplug();
      return measureNames();
    },
  });
}

async function onBoard(id: string, list = ''): Promise<void> {
  if (!/^\d+(,\d+)*$/.test(list))
    throw new Error('--lines must list the offsets that are safe to toggle, such as 17,27');
  const [chip, offsets] = [infoOf(id), list.split(',').map(Number)];
  // Request the lines as they are first, so that a busy or missing one is found before any is driven.
  requestLines({ lines: offsets, direction: 'as-is' }, { chip: chip.path }).close();
  await run(`On ${chip.name} [${chip.label}]`, sectionsOn(chip, offsets));
}

if (options.chip !== undefined) await onBoard(options.chip, options.lines);
else if (options.guest) await inGuest();
else
  await run('On the host', {
    overhead: measureOverhead,
    replay: measureReplay,
    ctl: () => measureCommands(true),
    mqtt: () => measureMqtt(true),
    fleet: measureFleet,
    strangers: measureStrangers,
    async start(): Promise<void> {
      for (const node of nodes) await measureStart('--sim get', ['LED'], 201, node);
    },
  });
