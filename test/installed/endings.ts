// Each way in which a thread that listens can end, as a process. None may abort, crash or hang it.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

/**
 * Each snippet attaches `listener`, and defines the emitter `listening` and a function `cause` that makes one
 * more event.
 */
const WAYS_TO_LISTEN = {
  pin: `const listening = gpio.openPin('L3', { direction: 'input' }).on('change', listener);
    const cause = flip;`,
  'debounced pin': `const listening = gpio.openPin('L3', { direction: 'input', debounceUs: 1 }).on('change', listener);
    const cause = flip;`,
  chip: `const listening = gpio.openChip('arm').on('info', listener);
    listening.watch(3);
    const cause = () => gpio.requestLines({ lines: 'L3', direction: 'input' }).close();`,
};

/**
 * Only the thread that runs this source loads the package. It leaves an output on, which the thread's end
 * must release.
 */
function listeningSource(pullFile, way, inListener) {
  return `const gpio = await import('gpioline');
    const { writeFileSync, readFileSync } = await import('node:fs');
    const { parentPort } = await import('node:worker_threads');
    const flip = () => writeFileSync('${pullFile}', readFileSync('${pullFile}', 'utf8').includes('up') ? 'pull-down' : 'pull-up');
    gpio.openPin('L4', { direction: 'output', value: 1 });
    const listener = () => { ${inListener} };
    ${WAYS_TO_LISTEN[way]}
    cause();`;
}

const HEARD = `parentPort.postMessage('heard');`;
const BUSY = `cause(); ${HEARD}`;
const BLOCKED = `listening.close();
  const request = gpio.requestLines({ lines: 'L5', direction: 'input', edges: 'both' });
  ${HEARD}
  request.readEdges(new gpio.EdgeBuffer(), Infinity);`;
const TERMINATE = 'worker.terminate()';
const EXIT = 'process.exit(0)';

/** What the worker's listener does, what the main thread does when told, and what is printed before "exit". */
const WORKER_ENDINGS = {
  'terminated while idle': [HEARD, TERMINATE, 'worker ended with 1, holding 0\n'],
  'terminated while events flow': [BUSY, TERMINATE, 'worker ended with 1, holding 0\n'],
  'terminated in a listener': [`${BUSY} for (;;);`, TERMINATE, 'worker ended with 1, holding 0\n'],
  'terminated in readEdges': [BLOCKED, TERMINATE, 'worker ended with 1, holding 0\n'],
  'throwing in a listener': [
    `cause(); throw new Error('thrown');`,
    '',
    'thrown\nworker ended with 1, holding 0\n',
  ],
  'exiting in a listener': ['cause(); process.exit(7);', '', 'worker ended with 7, holding 0\n'],
  'running out of work with an event queued': [
    'listening.unref(); cause();',
    '',
    'worker ended with 0, holding 0\n',
  ],
  'left idle by an exit': [HEARD, EXIT, ''],
  'left in a listener by an exit': [`${BUSY} for (;;);`, EXIT, ''],
  'left in readEdges by an exit': [BLOCKED, EXIT, ''],
};

const MAIN_ENDINGS = {
  'exiting in a listener': ['cause(); process.exit(7);', 7],
  'throwing in a listener': [`cause(); throw new Error('thrown');`, 1],
  'running out of work with an event queued': ['listening.unref(); cause();', 0],
};

const PRELUDE = `const { readFileSync: read, writeSync } = await import('node:fs');
  const say = (text) => writeSync(1, text + '\\n');
  process.on('exit', () => say('exit'));`;

export async function run(source, cwd) {
  const child = spawn(process.execPath, ['--input-type=module', '--eval', PRELUDE + source], {
    cwd,
    timeout: 200_000,
  });
  const output = { stdout: '', stderr: '' };
  for (const name in output) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const [status, signal] = await once(child, 'close');
  return { status, signal, ...output };
}

/** One process goes through several workers, since starting one is slow under emulation. */
function throughWorkers(pullFile, way, endings) {
  const rounds = endings.map(([inListener, whenTold]) => {
    const source = `(async () => { ${listeningSource(pullFile, way, inListener)} })()`;
    return `{
      const worker = new Worker(${JSON.stringify(source)}, { eval: true, execArgv: [] });
      worker.once('message', () => { ${whenTold} }).on('error', ({ message }) => say(message));
      const status = await new Promise((resolve) => worker.on('exit', resolve));
      say('worker ended with ' + status + ', holding ' + (read('/sys/kernel/debug/gpio', 'utf8').split('[' + process.pid + ']').length - 1));
    }`;
  });
  return `const { Worker } = await import('node:worker_threads'); ${rounds.join('\n')}`;
}

/** The cases, as titles and checks. A check takes the file that pulls L3, and a folder where the package resolves. */
export function endings(way) {
  const inWorkers = (list) => async (pullFile, cwd) => {
    const stdout = `${list.map(([, , printed]) => printed).join('')}exit\n`;
    assert.deepEqual(await run(throughWorkers(pullFile, way, list), cwd), {
      status: 0,
      signal: null,
      stdout,
      stderr: '',
    });
  };
  const inMain = (inListener, status) => async (pullFile, cwd) => {
    const ended = await run(listeningSource(pullFile, way, inListener), cwd);
    assert.deepEqual([ended.status, ended.signal, ended.stdout], [status, null, 'exit\n'], ended.stderr);
  };
  const byWorker = Object.entries(WORKER_ENDINGS);
  const survived = byWorker.filter(([, [, whenTold]]) => whenTold !== EXIT);
  return [
    [
      `workers that listen to a ${way}: ${survived.map(([title]) => title).join(', ')}`,
      inWorkers(survived.map(([, each]) => each)),
    ],
    ...byWorker
      .filter((entry) => !survived.includes(entry))
      .map(([title, each]) => [`a worker that listens to a ${way}, ${title}`, inWorkers([each])]),
    ...Object.entries(MAIN_ENDINGS).map(([title, [inListener, status]]) => [
      `the main thread, listening to a ${way}, ${title}`,
      inMain(inListener, status),
    ]),
  ];
}
