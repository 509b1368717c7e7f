// Each way in which a thread can end while its transfer is in the kernel. None may abort, crash or hang the process.
import assert from 'node:assert/strict';
import { habitsBus } from '../../scripts/vm/bus-habits.js';
import { run } from './endings.js';

const BUSES = {
  i2c: {
    name: 'i2c-1',
    open: `(await import('gpioline/i2c')).openI2c({ bus: 1, address: 0x48 })`,
    start: (form) => `device.readRegisters${form}(0, 200)`,
  },
  spi: {
    name: 'spi-0',
    open: `(await import('gpioline/spi')).openSpi({ bus: 0, chipSelect: 1 }, { speedHz: 1000 })`,
    start: (form) => `device.transfer${form}(Buffer.alloc(200))`,
  },
};

const TELL = `(await import('node:worker_threads')).parentPort.postMessage('');`;
const TERMINATE = 'worker.terminate()';
const EXIT = 'process.exit(0)';

/** What the worker does once its transfer is in flight, what the main thread does when told, and the worker's status. */
const WORKER_ENDINGS = {
  'terminated while idle': [TELL, TERMINATE, 1],
  'terminated while busy': [`${TELL} for (;;);`, TERMINATE, 1],
  'terminated in a Sync call': [`${TELL} for (;;) callSync();`, TERMINATE, 1],
  throwing: [`setImmediate(() => { throw new Error('thrown'); });`, '', 1],
  exiting: ['process.exit(7);', '', 7],
  'running out of work': ['', '', 0],
};

const LEFT_BY_AN_EXIT = { idle: TELL, 'in a Sync call': `${TELL} for (;;) callSync();` };

const MAIN_ENDINGS = {
  exiting: ['process.exit(7);', [7, null]],
  throwing: [`throw new Error('thrown');`, [1, null]],
  'running out of work': ['', [0, null]],
  'ended by a signal': [`process.kill(process.pid, 'SIGTERM');`, [null, 'SIGTERM']],
};

/**
 * Only the thread that runs this source loads the package. `ending` runs with one transfer in the driver and
 * one waiting.
 */
function transferring({ name, open, start }, ending) {
  const { folder } = habitsBus(name);
  return `const device = ${open};
    const { readFileSync, writeFileSync } = await import('node:fs');
    const callSync = () => ${start('Sync')};
    for (const [file, value] of Object.entries({ log: '-', stuck: '1', delay_ms: '300' })) writeFileSync('${folder}/' + file, value);
    ${start('')};
    ${start('')};
    while (readFileSync('${folder}/waiting', 'utf8') !== '1\\n');
    writeFileSync('${folder}/stuck', '0');
    ${ending}`;
}

/** A worker must not end before its transfer has, since the kernel then writes to its memory. */
function inWorker(bus, ending, whenTold) {
  return `{
    const { Worker } = await import('node:worker_threads');
    const { readdirSync, readlinkSync, existsSync } = await import('node:fs');
    const worker = new Worker(${JSON.stringify(`(async () => { ${transferring(bus, ending)} })()`)}, { eval: true, execArgv: [] });
    worker.once('message', () => { ${whenTold} }).on('error', ({ message }) => message === 'thrown' || say(message));
    const status = await new Promise((resolve) => worker.on('exit', resolve));
    const files = readdirSync('/proc/self/fd').map((fd) => '/proc/self/fd/' + fd).filter(existsSync).map((path) => readlinkSync(path));
    const hasCrossed = read('${habitsBus(bus.name).folder}/log', 'utf8').includes('\\n');
    say([status, files.filter((path) => /i2c|spidev/.test(path)).length + ' open', hasCrossed].join());
  }`;
}

/** The cases, as titles and checks. A check takes a folder where the package resolves. bus-habits must be loaded. */
export function busEndings(kind) {
  const bus = BUSES[kind];
  const expecting = (source, stdout) => async (cwd) =>
    assert.deepEqual(await run(source, cwd), {
      status: 0,
      signal: null,
      stdout: `${stdout}exit\n`,
      stderr: '',
    });
  const inMain = (ending, expected) => async (cwd) => {
    const { status, signal, stderr } = await run(transferring(bus, ending), cwd);
    assert.deepEqual([status, signal], expected, stderr);
    assert.notDeepEqual(habitsBus(bus.name).crossed(), []);
  };
  const endings = Object.values(WORKER_ENDINGS);
  return [
    [
      `workers with an ${kind} transfer in flight: ${Object.keys(WORKER_ENDINGS).join(', ')}`,
      expecting(
        endings.map(([ending, whenTold]) => inWorker(bus, ending, whenTold)).join('\n'),
        endings.map(([, , status]) => `${status},0 open,true\n`).join(''),
      ),
    ],
    ...Object.entries(LEFT_BY_AN_EXIT).map(([title, ending]) => [
      `a worker with an ${kind} transfer in flight, left ${title} by an exit`,
      expecting(inWorker(bus, ending, EXIT), ''),
    ]),
    ...Object.entries(MAIN_ENDINGS).map(([title, [ending, expected]]) => [
      `the main thread, with an ${kind} transfer in flight, ${title}`,
      inMain(ending, expected),
    ]),
  ];
}
