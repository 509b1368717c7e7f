// Compares the service's time and memory with those of Node.js programs that do nothing.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, request, type IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { json } from 'node:stream/consumers';
import { printWakeUps } from './costs.js';
import { interleave, printRow, printSamples } from './measure.js';
import { BIN, residentMib, serveWords, stop } from './processes.js';
import { flip } from './rate.js';
import { measureStart } from './start.js';

const DEVICES = 64;
const PUTS = 500;
const EVENTS_PER_STAGE = 200_000;
const STAGES = 5;

interface Running {
  child: ChildProcess;
  socket: string;
}

async function started(words: readonly string[], socket = ''): Promise<Running> {
  const child = spawn(process.execPath, words, { stdio: ['pipe', 'pipe', 'ignore'] });
  await once(child.stdout, 'data');
  return { child, socket };
}

/** Starts a service whose line 0 is a counter and line 1 an output. The other lines cycle through four types. */
function startService(folder: string, simulated: boolean): Promise<Running> {
  const types = ['counter', 'output', 'input', 'button'];
  const devices = Array.from(
    { length: DEVICES },
    (_, i) => `  d${i}: { type: ${types[i % types.length]}, line: "bench:${i}" }`,
  );
  writeFileSync(`${folder}/board.yaml`, `devices:\n${devices.join('\n')}\n`);
  writeFileSync(`${folder}/chips.json`, JSON.stringify({ chips: [{ label: 'bench', lines: DEVICES }] }));
  const sim = simulated ? [`--sim=${folder}/chips.json`] : [];
  return started([BIN, ...sim, ...serveWords(folder)], `${folder}/s`);
}

async function call(agent: Agent, socketPath: string, path: string, body?: string): Promise<IncomingMessage> {
  const sent = request({ agent, socketPath, path, method: body ? 'PUT' : 'GET' }).end(body);
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  if (response.statusCode !== 200) throw new Error(`the answer was ${response.statusCode}`);
  return response;
}

function nodeClient({ socket }: Running): (value: number) => Promise<unknown> {
  const agent = new Agent({ keepAlive: true });
  return async (value) =>
    once((await call(agent, socket, '/devices/d1', `{"value":${value}}`)).resume(), 'end');
}

/**
 * A minimal HTTP client, whose own time hides none of the server's. It assumes that each answer arrives in one piece.
 */
function bareClient({ socket }: Running): (value: number) => Promise<unknown> {
  let answered: (answer: Buffer) => void;
  const connection = connect(socket)
    .unref()
    .on('data', (answer: Buffer) => answered(answer));
  return (value) => {
    connection.write(`PUT /devices/d1 HTTP/1.1\r\nHost: x\r\nContent-Length: 11\r\n\r\n{"value":${value}}`);
    return new Promise((resolve) => (answered = resolve));
  };
}

async function measurePut(service: Running, folder: string): Promise<void> {
  const source = `http.createServer((_, response) => response.end()).listen(process.argv[1], () => console.log()).keepAliveTimeout = 60_000`;
  const bare = await started(['--eval', source, `${folder}/bare`], `${folder}/bare`);
  for (const [name, client] of Object.entries({
    "Node.js's client": nodeClient,
    'a bare socket': bareClient,
  })) {
    const timed = (put: (value: number) => Promise<unknown>) => async (): Promise<number> => {
      const start = performance.now();
      for (let i = 0; i < PUTS; i++) await put(i % 2);
      return ((performance.now() - start) * 1000) / PUTS;
    };
    const contenders = { 'bare server': timed(client(bare)), gpioline: timed(client(service)) };
    printSamples(`\`PUT\`, from ${name}`, 'µs', await interleave(contenders, 41, 20), {
      gpioline: ['bare server'],
    });
  }
  await stop(bare.child);
}

async function measureMemory(service: Running, startMib: number, pullFile: string): Promise<void> {
  const empty = await started(['--eval', 'process.stdin.resume(); console.log()']);
  const emptyMib = residentMib(empty.child);
  await stop(empty.child);
  const row = (measure: string, what: string, mib: number, more = ''): void =>
    printRow(
      measure,
      what,
      `${mib.toFixed(1)} MiB`,
      '',
      `${(mib / emptyMib).toFixed(2)} × empty program${more}`,
    );
  printRow('Resident memory', 'empty program', `${emptyMib.toFixed(1)} MiB`, '', '');
  row('', `service, ${DEVICES} devices, as it starts`, startMib);
  row('', 'after it has been idle', residentMib(service.child));

  const agent = new Agent();
  const stalled = (await call(agent, service.socket, '/events')).pause();
  const count = async (): Promise<number> =>
    ((await json(await call(agent, service.socket, '/devices/d0'))) as { count: number }).count;
  const sizes: number[] = [];
  for (let stage = 1; stage <= STAGES; stage++) {
    while ((await count()) < stage * EVENTS_PER_STAGE) await flip([pullFile], EVENTS_PER_STAGE / 4, 20_000);
    sizes.push(residentMib(service.child));
  }
  const events = `${(STAGES * EVENTS_PER_STAGE).toLocaleString('en')} events, a stalled watcher`;
  row('', events, sizes[STAGES - 1], `; by fifths: ${sizes.map((mib) => mib.toFixed(1)).join(', ')}`);
  stalled.on('error', () => undefined).destroy();
}

async function withService(
  simulated: boolean,
  measure: (service: Running, folder: string) => Promise<void>,
): Promise<void> {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  const service = await startService(folder, simulated);
  await measure(service, folder);
  await stop(service.child);
  rmSync(folder, { recursive: true });
}

/** Times a PUT and `ctl get`. Unless `simulated` is true, it needs a chip labelled "bench". */
export function measureCommands(simulated: boolean): Promise<void> {
  return withService(simulated, async (service, folder) => {
    await measurePut(service, folder);
    await measureStart('ctl get', ['d1', '--socket', service.socket], simulated ? 101 : 15);
  });
}

/** Measures the service's wake-ups and memory. `pullFile` controls line 0 of the chip "bench". */
export function measureService(pullFile: string): Promise<void> {
  return withService(false, async (service) => {
    const startMib = residentMib(service.child);
    await printWakeUps('An idle service', service.child.pid as number);
    await measureMemory(service, startMib, pullFile);
  });
}
