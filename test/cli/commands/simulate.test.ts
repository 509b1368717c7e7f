import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { failure, onTerminal, shell, tool } from '../../support/process.js';
import { refused } from '../../support/service.js';
import { programFile, startSimulate, withPage } from '../../support/simulate.js';
import { eventually } from '../../support/wait.js';

test('it shows the lines and channels that a program takes, and a signal reaches the program', async () => {
  const running = await startSimulate(`
    import { openDimmer, openOutput } from 'gpioline/devices';
    import { bcm, pwmChannel } from 'gpioline/rpi';
    openOutput(bcm(4)).close();
    openOutput(bcm(17), { activeLow: true, initial: true });
    (await openDimmer(pwmChannel(18))).setLevel(0.25);
    setInterval(() => {}, 1000);`);
  await eventually(async () =>
    expect((await running.call('GET', '/devices')).body).toMatchObject([
      { name: 'GPIO4', held: false },
      { name: 'GPIO17', type: 'output', value: 0, active_low: true, held: true },
      { name: 'pwmchip0:2', type: 'dimmer', value: 0.25 },
    ]),
  );
  expect(await running.put('GPIO17', 1)).toEqual(refused(409, 'line_busy', /belongs to the program/));
  const events = await running.watch('?name=GPIO17');
  expect(await running.stop()).toMatchObject({ signal: 'SIGTERM' });
  await eventually(() => expect(events.at(-1)).toMatchObject({ value: 1, held: false }));
});

test.each([
  ['polls in a loop', 'while (request.get(27) === 1);'],
  ['blocks in readEdges', 'while (request.readEdges(new EdgeBuffer(), 60_000) === 0);'],
  ['waits for an event', `await new Promise((resolve) => request.once('edge', resolve));`],
])('a press reaches a program that %s, and the status is its own', async (_, waiting) => {
  const running = await startSimulate(
    `import { EdgeBuffer, requestLines } from 'gpioline';
    const request = requestLines({ lines: 'GPIO27', direction: 'input', bias: 'pull-up', edges: 'falling' });
    ${waiting}
    console.log(process.argv.slice(2).join());
    process.exitCode = 7;`,
    { words: ['--port', 'a b'] },
  );
  await eventually(async () => expect(await running.value('GPIO27')).toBe(1));
  await running.press('GPIO27', true);
  expect(await running.ended).toMatchObject({
    status: 7,
    stdout: expect.stringMatching(/\n--port,a b\n$/),
    stderr: expect.stringMatching(/^gpioline: simulating[^\n]*\n$/),
  });
});

test('a second signal kills a program that never yields to its handlers', async () => {
  const running = await startSimulate(
    `import { openOutput } from 'gpioline/devices';
    openOutput('GPIO4');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`,
  );
  await eventually(async () => expect(await running.value('GPIO4')).toBe(0));
  running.child.kill('SIGINT');
  await eventually(() => expect(running.stderr).toContain('Ctrl-C again'));
  expect(await running.stop()).toMatchObject({ signal: 'SIGKILL' });
});

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test('a program that never yields ends when the command is killed', async () => {
  const running = await startSimulate('console.log(`pid ${process.pid}`); for (;;);');
  await running.printed(/pid \d+\n/);
  const pid = /pid (\d+)/.exec(running.stdout)[1];
  expect(isRunning(pid)).toBe(true);
  running.child.kill('SIGKILL');
  await eventually(() => expect(isRunning(pid)).toBe(false));
});

test.each([
  ['Ctrl-C', (running) => running.child.stdin.write('\x03')],
  ['kill -INT', async (running) => process.kill((await running.health()).pid, 'SIGINT')],
])('on a terminal, %s reaches the program once', async (_, interrupt) => {
  // A second signal would come within the wait, and end it with another status.
  const program = programFile(`process.once('SIGINT', () => setTimeout(() => process.exit(5), 800));
    console.log('ready', process.stdout.isTTY, process.execArgv.length);
    setInterval(() => {}, 1000);`);
  const running = await withPage(onTerminal(`NO_COLOR=1 exec node $BIN simulate ${program}`));
  await running.printed('ready true 0');
  await interrupt(running);
  expect(await running.ended).toMatchObject({ status: 5 });
});

test('a program may write to its piped output by itself, faster than that is read', async () => {
  const program = programFile(`import { writeSync } from 'node:fs';
    for (let i = 0; i < 2000; i++) writeSync(1, '#'.repeat(1000));`);
  const { stdout } = await shell(`node $BIN simulate ${program} | dd bs=16 status=none | tr -cd '#' | wc -c`)
    .ended;
  expect(Number(stdout)).toBe(2_000_000);
});

test('a program that takes no line is reported', async () => {
  const running = await startSimulate('export function start() {}');
  expect(await running.ended).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('without taking a line'),
  });
});

test('a press while the program is blocked arrives late, with its true length', async () => {
  const running = await startSimulate(`
    import { existsSync } from 'node:fs';
    import { openButton } from 'gpioline/devices';
    openButton('GPIO27').on('release', ({ heldMs }) => console.log('held ' + Math.round(heldMs)));
    console.log('blocked in', import.meta.filename);
    while (!existsSync(import.meta.filename + '.go'));`);
  await running.printed(/blocked in .*\n/);
  await eventually(async () => expect(await running.value('GPIO27')).toBe(1));
  const times = [];
  for (const closed of [true, false]) {
    times.push(performance.now());
    await running.press('GPIO27', closed);
    times.push(performance.now());
    if (closed) await sleep(400);
  }
  writeFileSync(`${/blocked in (.*)/.exec(running.stdout)[1]}.go`, '');
  await running.printed(/held \d+\n/);
  const heldMs = Number(/held (\d+)/.exec(running.stdout)[1]);
  expect(heldMs).toBeGreaterThan(times[2] - times[1] - 1);
  expect(heldMs).toBeLessThan(times[3] - times[0] + 1);
});

test('one kill -INT is enough in the end for a program that never yields to its handlers', async () => {
  const running = await startSimulate(
    `import { openOutput } from 'gpioline/devices'; openOutput('GPIO4'); for (;;);`,
  );
  await eventually(async () => expect(await running.value('GPIO4')).toBe(0));
  running.child.kill('SIGINT');
  expect(await running.ended).toMatchObject({ signal: 'SIGKILL' });
});

test.each([
  ['simulate --board b.yaml package.json', 'for a board file'],
  ['simulate', 'say which program'],
  ['simulate nowhere.js', 'cannot find the program'],
  ['simulate --board rpi9 package.json', 'unknown simulated board "rpi9"'],
  ['simulate --board rpi5+dht99 package.json', 'no add-on "dht99": they are ds18b20,'],
  ['simulate --port 65536 package.json', 'invalid port'],
])('%s is refused', async (line, message) => {
  expect(await tool(line)).toEqual(failure(expect.stringContaining(message)));
});
