import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { EdgeBuffer, openChip, requestLines } from '../../lib/index.js';
import { useBoard } from '../support/board.js';
import { flip, openDescriptors, read } from '../support/kernel.js';
import { readyTool, startProgram, startTool, success } from '../support/process.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const board = useBoard();
const EDGES = { lines: 'BUTTON', direction: 'input', edges: 'both' };

/** A program in which `request` holds BUTTON with both edges, and which prints "ready" after `body`. */
async function listeningProgram(body, options?) {
  const program = startProgram(
    `import { EdgeBuffer, openChip, requestLines } from 'gpioline';
    import { writeSync } from 'node:fs';
    const say = (text) => writeSync(1, text + '\\n');
    let request = requestLines(${JSON.stringify(EDGES)});
    ${body}
    say('ready');`,
    options,
  );
  await program.printed('ready');
  return program;
}

const isSleeping = ({ child }) => eventually(() => expect(read(`/proc/${child.pid}/stat`)).toMatch(/\) S /));

test('unplugging leaks nothing, and the chip can be opened again when it returns', async () => {
  const before = openDescriptors();
  const chip = openChip('board').on('info', () => undefined);
  const request = requestLines(EDGES).on('edge', () => undefined);
  const errors = [collect(chip, 'error'), collect(request, 'error')];
  board.main.unplug();
  await eventually(() =>
    expect(errors).toMatchObject([[{ code: 'CHIP_REMOVED' }], [{ code: 'CHIP_REMOVED' }]]),
  );
  expect(openDescriptors()).toBe(before);
  expectError(() => request.get('BUTTON'), 'CHIP_REMOVED');

  board.main.replug();
  const again = use(requestLines(EDGES));
  flip(board.main, 1);
  expect((await once(again, 'edge'))[0].seqno).toBe(1);
});

test('unplugging wakes a blocking read', async () => {
  const program = await listeningProgram(
    `say('ready'); try { request.readEdges(new EdgeBuffer(), Infinity); } catch (error) { say(error.code); }`,
  );
  await isSleeping(program);
  board.main.unplug();
  expect(await program.ended).toEqual(success('ready\nCHIP_REMOVED\nready\n'));
});

test('unplugging with no error listener is an uncaught exception, as for a socket', async () => {
  const program = await listeningProgram(`request.on('edge', say);`);
  board.main.unplug();
  expect(await program.ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('the chip was removed'),
  });
});

test('unplugging ends each tool, with at most one message', async () => {
  const cases = [
    ['mon BUTTON', 1, /^gpioline mon: error reading line events: No such device\n$/],
    ['notify BUTTON', 1, /^gpioline notify: unable to retrieve chip event: No such device\n$/],
    ['set LED=1', 0, /^$/],
    ['set -i DOOR=1', 0, /^$/],
    ['set --for 10m TWIN=1', 0, /^$/],
    ['set -t 1ms RELAY=1', 0, /^gpioline set: unable to set values on 'gpiochip1': No such device\n$/],
  ];
  const tools = [];
  for (const [words] of cases) tools.push(await readyTool(words));
  const get = startTool('get -p 10m -c 0 2');
  await eventually(() => expect(board.main.held(2)).toBeDefined());
  board.main.unplug();
  expect(await Promise.all(tools.map(({ ended }) => ended))).toMatchObject(
    cases.map(([, status, stderr]) => ({ status, stderr: expect.stringMatching(stderr) })),
  );
  expect(await get.ended).toMatchObject({
    status: 1,
    stderr: 'gpioline get: unable to read GPIO line values: No such device\n',
  });
});

test('a closed request cannot touch the request that reuses its descriptor', async () => {
  const old = requestLines({ lines: 'LED', direction: 'output' }).on('edge', () => undefined);
  old.close();
  const reuser = use(requestLines({ lines: 'RELAY', direction: 'output' }));
  expectError(() => old.set('LED', 1), 'CLOSED');
  expectError(() => old.readEdges(new EdgeBuffer()), 'CLOSED');
  old
    .unref()
    .ref()
    .on('edge', () => undefined)
    .close();
  expect(board.extra.level(0)).toBe(0);
  reuser.set('RELAY', 1);
  expect(board.extra.level(0)).toBe(1);
});

test('a listener that throws reaches uncaughtException, and no event is lost', async () => {
  const program = await listeningProgram(`
    process.on('uncaughtException', ({ message }) => say(message));
    process.stdin.once('data', () => {
      request.on('batch', () => { throw new Error('batch threw'); });
      request.on('edge', ({ seqno }) => { throw new Error('threw ' + seqno); });
      request.on('edge', ({ seqno }) => { say('heard ' + seqno); if (seqno === 3) request.close(); });
    });`);
  flip(board.main, 1, 3);
  program.child.stdin.end('\n');
  expect(await program.ended).toEqual(
    success('ready\nheard 1\nheard 2\nheard 3\nbatch threw\nthrew 1\nthrew 2\nthrew 3\n'),
  );
});

test('garbage collection neither stops a listener nor frees a line', async () => {
  const program = await listeningProgram(
    `request.on('edge', ({ edge }) => say(edge));
    request = undefined;
    requestLines({ lines: 'LED', direction: 'output', value: 1 });
    for (let i = 0; i < 3; i++) { gc(); await new Promise(setImmediate); }`,
    { flags: ['--expose-gc'] },
  );
  flip(board.main, 1);
  await program.printed('rising');
  expect(board.main.level(0)).toBe(1);
});

test.each([
  ['no listener', ''],
  ['an unref', `request.on('edge', say).unref();`],
  ['a removed listener', `request.on('edge', say).off('edge', say);`],
  ['an iterator that is not waiting', `request.edges(); openChip(0).infoEvents();`],
  ['an aborted iterator', `request.edges({ signal: AbortSignal.timeout(1) }).next().catch(() => {});`],
])('the process ends by itself with %s', async (_, body) => {
  expect(await (await listeningProgram(body)).ended).toEqual(success('ready\n'));
});

test.each([
  ['a listener', `request.unref().once('edge', ({ edge }) => say(edge)).ref();`],
  ['a waiting iterator', `request.edges().next().then(({ value }) => say(value.edge));`],
])('%s keeps the process alive, asleep, until the event', async (_, body) => {
  const program = await listeningProgram(body);
  await isSleeping(program);
  flip(board.main, 1);
  expect(await program.ended).toEqual(success('ready\nrising\n'));
});

test('a flood of edges does not starve timers', async () => {
  // Each event causes two more, so the queue is never empty when the loop looks.
  const program = await listeningProgram(`
    const { writeFileSync } = await import('node:fs');
    const pulse = () => ['pull-up', 'pull-down'].forEach((pull) => writeFileSync('${board.main.pullFile(1)}', pull));
    let events = 0;
    request.on('batch', ({ length }) => { events += length; pulse(); });
    (async () => { for await (const _ of request.edges()); })();
    pulse();
    let ticks = 0;
    const timer = setInterval(() => { if (++ticks >= 20 && events > 100) { clearInterval(timer); request.close(); } }, 1);`);
  expect(await program.ended).toEqual(success('ready\n'));
});

test('a worker can request and listen, and terminating it frees its lines', async () => {
  const worker = `import('gpioline').then(({ requestLines }) => {
    const { parentPort } = require('node:worker_threads');
    requestLines({ lines: 'LED', direction: 'output', value: 1 });
    requestLines({ lines: 'DOOR', direction: 'input', edges: 'both' }).on('edge', ({ edge }) => parentPort.postMessage(edge));
    parentPort.postMessage('working');
  });`;
  const program = await listeningProgram(`
    const { Worker } = await import('node:worker_threads');
    const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] }).on('message', say);
    request.on('edge', async () => {
      try { requestLines({ lines: 'LED', direction: 'input' }); } catch ({ message }) { say(message); }
      await worker.terminate();
      say('terminated');
    });`);
  await program.printed('working');
  flip(board.extra, 2);
  await program.printed('rising');
  expect(board.main.level(0)).toBe(1);
  flip(board.main, 1);
  await program.printed(/this process.*\nterminated/);
  expect([board.main.held(0), board.extra.held(2), program.stderr]).toEqual([undefined, undefined, '']);
  expect(board.main.held(1)).toBeDefined();
});

test.each(['bun', 'deno'])('on %s, whose sockets cannot read a line, a timer does', async (runtime) => {
  const program = await listeningProgram(`
    process.versions.${runtime} = '1';
    request.on('edge', ({ edge }) => say(edge)).on('error', ({ code }) => say(code));
    openChip(0).on('info', say).on('error', () => {}).unref();`);
  flip(board.main, 1, 2);
  await program.printed('falling');
  board.main.unplug();
  expect(await program.ended).toEqual(success('ready\nrising\nfalling\nCHIP_REMOVED\n'));
});

test('a listener that is refused for want of descriptors is refused each time, and works once there are some', async () => {
  const program = await listeningProgram(
    `const { closeSync, openSync } = await import('node:fs');
    const pin = (await import('gpioline')).openPin('LED', { direction: 'input' });
    const spare = [];
    try { for (;;) spare.push(openSync('/dev/null')); } catch {}
    for (let i = 0; i < 2; i++) await pin.waitFor('change').catch(({ code, errno }) => say([code, errno]));
    spare.forEach((fd) => closeSync(fd));
    pin.waitFor('change').then(({ edge }) => say(edge));`,
    { prefix: ['prlimit', '--nofile=64:64'] },
  );
  flip(board.main, 0);
  expect(await program.ended).toEqual(success('IO,EMFILE\nIO,EMFILE\nready\nrising\n'));
});

test('child processes inherit no line and no chip', () => {
  const chip = use(openChip(0)).on('info', () => undefined);
  use(chip.request({ lines: 'LED', direction: 'output' })).on('edge', () => undefined);
  const list = (pid) => spawnSync('ls', ['-l', `/proc/${pid}/fd`], { encoding: 'utf8' }).stdout;
  expect(list(process.pid)).toContain('gpio-line');
  expect(list('self')).not.toContain('gpio');
});

test('signals do not cut a blocking read short', async () => {
  const program = await listeningProgram(`
    process.on('SIGUSR2', () => {});
    say('ready');
    say(request.readEdges(new EdgeBuffer(), 600_000));`);
  for (let i = 0; i < 5; i++) {
    await isSleeping(program);
    program.child.kill('SIGUSR2');
  }
  await isSleeping(program);
  flip(board.main, 1);
  expect(await program.ended).toEqual(success('ready\n1\nready\n'));
});

test('interrupted ioctls and reads are retried', async () => {
  const inject = ['ioctl', 'read'].flatMap((call) => ['-e', `inject=${call}:error=EINTR:when=1+2`]);
  const paths = ['/dev/gpiochip0', 'anon_inode:gpio-line'].flatMap((path) => ['-P', path]);
  const program = await listeningProgram(
    `const led = requestLines({ lines: 'LED', direction: 'output' });
    led.set('LED', 1);
    request.on('edge', ({ edge }) => say(edge + ' ' + request.get('BUTTON')));
    process.stdin.on('end', () => process.exit()).resume();`,
    { prefix: ['strace', ...paths, ...inject] },
  );
  flip(board.main, 1);
  await program.printed('rising 1');
  expect(board.main.level(0)).toBe(1);
  program.child.stdin.end();
  const { stderr } = await program.ended;
  for (const call of ['GET_LINE_IOCTL', 'SET_VALUES', 'read\\('])
    expect(stderr).toMatch(new RegExp(`${call}.*INJECTED`));
});

test('running out of descriptors is a clear error, touches no line and leaks none', async () => {
  const chip = use(openChip(0));
  chip.watch('LED');
  const changes = collect(chip, 'info');
  const program = await listeningProgram(
    `const { closeSync, openSync } = await import('node:fs');
    const spare = [];
    try { for (;;) spare.push(openSync('/dev/null')); } catch {}
    for (let free = 0; free < 4; free++, closeSync(spare.pop())) {
      try { requestLines({ lines: 'LED', direction: 'output' }).close(); say('ok'); }
      catch ({ code, errno, message }) { say([code, errno, /too many open files.*ulimit/.test(message)]); }
    }`,
    { prefix: ['prlimit', '--nofile=64:64'] },
  );
  expect(await program.ended).toEqual(success(`${'IO,EMFILE,true\n'.repeat(3)}ok\nready\n`));
  await eventually(() => expect(changes.map(({ change }) => change)).toEqual(['requested', 'released']));
});
