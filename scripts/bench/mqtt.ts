// Measures boards on an MQTT broker: Debian's mosquitto, on loopback and with its default settings.
import { fork, spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync, type MqttClient } from 'mqtt';
import { interleave, printRow, printSamples, quantile, type Samples } from './measure.js';
import { BIN, residentMib, stop } from './processes.js';

const COMMANDS = 40;
const PULSE_MS = 50;
/** The flood is limited, since at full speed it can outrun the board, and the broker then drops the timed commands. */
const FLOOD_PER_SECOND = 20_000;
const FLEET_SIZES = [100, 1000];
const DEVICES_PER_BOARD = 8;
/** A thousand boards each sync a state file as they start, which takes over a minute on a slow disk. */
const REPORT_LIMIT_MS = 300_000;

interface Broker {
  child: ChildProcess;
  url: string;
  folder: string;
}

type Report = Record<'ns' | 'value' | 'ms' | 'bytes', number>;

interface Peer {
  child: ChildProcess;
  nextReport(): Promise<Report>;
}

async function withBroker<Result>(measure: (broker: Broker) => Promise<Result>): Promise<Result> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  writeFileSync(
    `${folder}/conf`,
    `listener ${port} 127.0.0.1\nallow_anonymous true\nconnection_messages false\n`,
  );
  const child = spawn('/usr/sbin/mosquitto', ['-c', `${folder}/conf`]);
  await new Promise((resolve) =>
    child.stderr.on('data', (text: Buffer) => text.includes('running') && resolve(0)),
  );
  try {
    return await measure({ child, url: `mqtt://127.0.0.1:${port}`, folder });
  } finally {
    await stop(child);
    rmSync(folder, { recursive: true });
  }
}

async function startPeer(role: string, { url, folder }: Broker, count = 0): Promise<[Peer, Report]> {
  const child = fork('dist/scripts/mqtt-peer.js', [role, url, folder, `${count}`]);
  child.on('exit', (status) => status && child.emit('error', new Error(`the ${role} peer has failed`)));
  // `on` queues the messages. `once` would miss one when two reports arrive in one read.
  const reports = on(child, 'message');
  const nextReport = async (): Promise<Report> => {
    const silence = (): boolean => child.emit('error', new Error(`the ${role} peer has reported nothing`));
    const timer = setTimeout(silence, REPORT_LIMIT_MS);
    const next = await reports.next().finally(() => clearTimeout(timer));
    return (next.value as [Report])[0];
  };
  return [{ child, nextReport }, await nextReport()];
}

/** Publishes a command, and returns the milliseconds until the peer has acted on it. */
async function timeCommand(client: MqttClient, peer: Peer, id: string, payload: string): Promise<number> {
  const start = Number(process.hrtime.bigint());
  client.publish(`gpioline/${id}/devices/d0/set`, payload);
  return ((await peer.nextReport()).ns - start) / 1e6;
}

async function measureFlood(broker: Broker, client: MqttClient, board: Peer): Promise<void> {
  const measure = async (): Promise<{ timer: number; command: number }> => {
    await timeCommand(client, board, 'board', 'ON');
    const command = await timeCommand(client, board, 'board', 'OFF');
    client.publish('gpioline/board/devices/d0/set', `{"value":1,"duration_ms":${PULSE_MS}}`);
    const [start, end] = [await board.nextReport(), await board.nextReport()];
    return { command, timer: (end.ns - start.ns) / 1e6 - PULSE_MS };
  };
  const rounds = async (): Promise<Awaited<ReturnType<typeof measure>>[]> => {
    const results = [];
    for (let round = 0; round < 100; round++) results.push(await measure());
    return results;
  };
  const quiet = await rounds();
  const [flood] = await startPeer('flood', broker, FLOOD_PER_SECOND);
  const flooded = await rounds();
  await stop(flood.child);
  for (const [kind, name] of [
    ['timer', "A timer's turn-off, lateness"],
    ['command', '`OFF` to the line'],
  ] as const) {
    const samples = {
      quiet: quiet.map((each) => each[kind]),
      'in a flood': flooded.map((each) => each[kind]),
    };
    printSamples(name, 'ms', samples, {});
    printRow('', 'in a flood, the worst', `${Math.max(...samples['in a flood']).toFixed(1)} ms`, '', '');
  }
}

/** Times MQTT commands. Unless `simulated` is true, it needs a chip labelled "bench". */
export function measureMqtt(simulated: boolean): Promise<void> {
  return withBroker(async (broker) => {
    const [bare] = await startPeer('bare', broker);
    const [board] = await startPeer(simulated ? 'simulated' : 'real', broker);
    const client = await connectAsync(broker.url, { protocolVersion: 5 });
    (client.stream as Socket).setNoDelay();
    const timed = (peer: Peer, id: string) => async (): Promise<number> => {
      const times = [];
      for (let i = 0; i < COMMANDS; i++) {
        times.push(await timeCommand(client, peer, id, i % 2 ? 'OFF' : 'ON'));
        await sleep(simulated ? 2 : 20);
      }
      return quantile(times, 0.5) * 1000;
    };
    const contenders = { 'bare subscriber': timed(bare, 'bare'), gpioline: timed(board, 'board') };
    printSamples('MQTT command to the line', 'µs', await interleave(contenders, 41, 20), {
      gpioline: ['bare subscriber'],
    });
    if (simulated) await measureFlood(broker, client, board);
    await client.endAsync();
    await Promise.all([bare.child, board.child].map(stop));
  });
}

function measureOneFleet(size: number): Promise<Record<string, number>> {
  return withBroker(async (broker) => {
    const emptyMib = residentMib(broker.child);
    const [fleet, { ms, bytes }] = await startPeer('fleet', broker, size);
    const hook = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`;
    const start = performance.now();
    const { stdout, stderr } = spawnSync(
      process.execPath,
      ['--import', hook, BIN, 'ctl', '--broker', broker.url, 'list'],
      { encoding: 'utf8' },
    );
    const listMs = performance.now() - start;
    const listed = stdout.match(/ [01]\n/g)?.length;
    if (listed !== size * DEVICES_PER_BOARD)
      throw new Error(`${listed} devices of ${size} boards were listed: ${stderr}`);
    const brokerMib = residentMib(broker.child) - emptyMib;
    await stop(fleet.child);
    return {
      'Boards come online, ms': ms,
      "The boards' heap, MiB": bytes / 2 ** 20,
      "The broker's memory gained, MiB": brokerMib,
      '`ctl --broker list`, ms': listMs,
      'Its peak memory, MiB': Number(stderr) / 1024,
    };
  });
}

export async function measureFleet(): Promise<void> {
  const byMeasure: Record<string, Samples> = {};
  const [small, large] = FLEET_SIZES.map((size) => `${size.toLocaleString('en')} boards`);
  for (let round = 0; round < 5; round++)
    for (const size of FLEET_SIZES)
      for (const [measure, value] of Object.entries(await measureOneFleet(size)))
        ((byMeasure[measure] ??= {})[size === FLEET_SIZES[0] ? small : large] ??= []).push(value);
  for (const [measure, samples] of Object.entries(byMeasure)) {
    const [name, unit] = measure.split(', ');
    printSamples(name, unit, samples, { [large]: [small] });
  }
}
