import { expect, test } from 'vitest';
import { failure, tool } from '../../support/process.js';
import { refused } from '../../support/service.js';
import { startSimulate } from '../../support/simulate.js';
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
    '--port',
    'a b',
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
    `import { openOutput } from 'gpioline/devices'; openOutput('GPIO4'); for (;;);`,
  );
  await eventually(async () => expect(await running.value('GPIO4')).toBe(0));
  running.child.kill('SIGINT');
  await eventually(() => expect(running.stderr).toContain('Ctrl-C again'));
  expect(await running.stop()).toMatchObject({ signal: 'SIGKILL' });
});

test.each([
  ['simulate --board b.yaml package.json', 'for a board file'],
  ['simulate', 'say which program'],
  ['simulate nowhere.js', 'cannot find the program'],
  ['simulate --board rpi9 package.json', 'unknown simulated board "rpi9"'],
  ['simulate --port 65536 package.json', 'invalid port'],
])('%s is refused', async (line, message) => {
  expect(await tool(line)).toEqual(failure(expect.stringContaining(message)));
});
