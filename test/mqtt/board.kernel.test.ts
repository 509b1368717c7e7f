// A board on the real kernel and a real broker. The lines are judged by the driver's files and the kernel's trace.
import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useBoard } from '../support/board.js';
import {
  availabilityTopic,
  logged,
  setTopic,
  startBoard,
  startBroker,
  stateTopic,
  withBroker,
} from '../support/broker.js';
import { flip, gpioSim, traceLevels } from '../support/kernel.js';
import { connect } from '../support/mcp.js';
import { failure, shell, success, temporaryDirectory, tool } from '../support/process.js';
import { seeded } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

const board = useBoard([{ label: 'pinctrl-bcm2711', lines: 28 }]);

const STATUS = 'gpioline/garage/status';
const LINES = { heater: 22, up: 5, down: 6, door: 17, open: 23, bell: 24 };
const BOARD = `id: garage
devices:
  heater: { type: output, line: GPIO22, restore: true }
  up: { type: output, line: GPIO5 }
  down: { type: output, line: GPIO6 }
  door: { type: output, line: GPIO17, pulse: 200ms }
  open: { type: input, line: GPIO23, debounce: 5ms }
  bell: { type: button, line: GPIO24, bias: pull-down }
  meter: { type: counter, line: GPIO25 }
interlocks: [{ devices: [up, down], gap: 20ms }]
`;

const serve = (broker, options?) => startBoard(broker, { board: BOARD, sim: '', ...options });
const levelOf = (name) => board.main.level(LINES[name]);

/** Options under which a service prints its heap's size on SIGWINCH. */
function tellingHeap() {
  const hook = `${temporaryDirectory()}/hook.cjs`;
  writeFileSync(
    hook,
    `process.on('SIGWINCH', () => { gc(); console.log('heap', process.memoryUsage().heapUsed); })`,
  );
  return { env: { NODE_OPTIONS: `--expose-gc --require ${hook}` } };
}

async function usageOf(service) {
  service.stdout = '';
  service.child.kill('SIGWINCH');
  await service.printed(/heap \d+\n/);
  return {
    heap: Number(service.stdout.slice(5)),
    descriptors: readdirSync(`/proc/${service.child.pid}/fd`).length,
  };
}

test('after each of 50 kills of the broker, under commands and edges, the retained states equal the lines', async () => {
  const broker = await startBroker();
  const service = await serve(broker, tellingHeap());
  const random = seeded(16);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  let flips = 0;
  const makeEdges = () => {
    for (const line of [LINES.open, LINES.bell]) flip(board.main, line, pick([1, 2, 3]));
    flip(board.main, 25, 6);
    flips += 6;
  };
  const usages = [];

  for (const kill of range(50, 1)) {
    const heard = await broker.subscribe('gpioline/garage/devices/+/set', 'answers');
    const senders = [pick(['heater', 'door']), pick(['up', 'down'])].map((name) => {
      const words = ['-t', setTopic(name), '-q', pick(['0', '1']), '-m', pick(['ON', 'TOGGLE', 'TOGGLE'])];
      const answering = ['-D', 'publish', 'response-topic', 'answers'];
      return broker.run('mosquitto_pub', [
        ...words,
        ...answering,
        '--repeat',
        '100000',
        '--repeat-delay',
        '0.02',
      ]);
    });
    const wanted = pick([1, 3, 6]);
    await eventually(() => expect(heard.on('answers').length).toBeGreaterThanOrEqual(wanted));
    makeEdges();
    await broker.kill();
    heard.end();
    for (const sender of senders) sender.child.kill();
    await Promise.all(senders.map(({ ended }) => ended));
    makeEdges();
    // Timers and interlocks go on meanwhile.
    await eventually(() => expect(levelOf('door')).toBe(0));
    expect(levelOf('up') + levelOf('down')).toBeLessThan(2);

    await broker.start();
    await eventually(async () => {
      const retained = await broker.retained('gpioline/#');
      expect(retained, `after kill ${kill}`).toMatchObject({
        [STATUS]: 'online',
        // A total is published once it is stored, which takes up to 10 s, so only some rounds wait for it.
        ...(kill % 10 === 0 && { [stateTopic('meter')]: `${flips / 2}` }),
        ...Object.fromEntries(
          Object.keys(LINES).map((name) => [stateTopic(name), levelOf(name) ? 'ON' : 'OFF']),
        ),
      });
      expect(retained[stateTopic('meter')]).toBe(`${service.stored().counts.meter ?? 0}`);
      expect(Number(retained[stateTopic('meter')])).toBeLessThanOrEqual(flips / 2);
      expect(await service.value('meter')).toBe(flips / 2);
    });
    if (kill === 20 || kill === 50) usages.push(await usageOf(service));
  }
  expect(usages[1].descriptors).toBeLessThanOrEqual(usages[0].descriptors + 1);
  expect(usages[1].heap - usages[0].heap).toBeLessThan(1 << 20);
}, 600_000);

test('commands that are retained, repeated or wrong drive no level, and one from ctl does', async () => {
  const broker = await startBroker();
  await broker.publish(setTopic('door'), 'ON', '-r');
  await serve(broker);
  const driven = traceLevels();
  const toggle = () => broker.ask('up', 'TOGGLE', '-D', 'publish', 'correlation-data', 'once');
  expect([await toggle(), await toggle()]).toMatchObject([{ value: 1 }, { error: { type: 'duplicate' } }]);
  const before = driven();
  for (const words of [['ON', '-r'], ['OPEN'], [`ON${' '.repeat(5000)}`]])
    expect(await broker.ask('door', ...words)).toHaveProperty('error');
  expect([driven(), levelOf('up')]).toEqual([before, 1]);
  expect(await broker.ctl('set garage/down=1')).toEqual(success(''));
  expect([levelOf('up'), levelOf('down')]).toEqual([0, 1]);
});

test('a check fails if the service could not read its password', async () => {
  const path = `${temporaryDirectory()}/board.yaml`;
  writeFileSync(path, withBroker(BOARD, 'mqtt://127.0.0.1:1', { username: 'u', password_file: 'none' }));
  expect(await tool(['serve', '--check', path])).toEqual(
    failure(expect.stringContaining('cannot read the password file')),
  );
});

async function duringFloodOfEdges(check) {
  const broker = await startBroker();
  const service = await serve(broker);
  const edges = shell(`while :; do echo pull-up >$PULL; echo pull-down >$PULL; done`, {
    env: { PULL: board.main.pullFile(25) },
  });
  await check(service, broker);
  expect(edges.child.exitCode).toBe(null);
  expect(await service.value('meter')).toBeGreaterThan(0);
}

const sendToggles = (broker, count) =>
  broker.run('mosquitto_pub', ['-t', setTopic('up'), '-m', 'TOGGLE', '--repeat', `${count}`]);

test('a timer turns an output off in a flood of edges, and of commands sent flat out', () =>
  duringFloodOfEdges(async (service, broker) => {
    const toggles = sendToggles(broker, 1e9);
    await logged(service, 'refused a command for "up"');
    await service.set('door', 1);
    await eventually(() => expect(levelOf('door')).toBe(0));
    expect(toggles.child.exitCode).toBe(null);
  }));

// A board drops a connection on which it is 10 s behind, and an emulated one can need that long to read 1,500 commands.
// So the commands come in bursts, and the next burst waits until the OFF behind the last one has been carried out.
test('a command turns an output off in a flood of edges, and of more commands than can be carried out', () =>
  duringFloodOfEdges(async (service, broker) => {
    for (const burst of range(10, 1)) {
      await service.set('heater', 1);
      expect(await sendToggles(broker, 150).ended).toEqual(success(''));
      await broker.publish(setTopic('heater'), 'OFF');
      await eventually(() => expect(levelOf('heater'), `after burst ${burst}: ${service.stderr}`).toBe(0));
    }
    await logged(service, 'refused a command for "up"');
  }));

test("an unplugged chip's state is cleared, its device is unavailable, and its health says why", async () => {
  const [usb] = use(gpioSim([{ label: 'usb', lines: 4 }])).chips;
  const broker = await startBroker();
  await serve(broker, { board: 'id: garage\ndevices:\n  lid: { type: input, line: "usb:0" }\n' });
  const messages = await broker.subscribe('gpioline/garage/#');
  usb.unplug();
  await eventually(() =>
    expect(messages.on('gpioline/garage/health').at(-1)).toMatch(/degraded.*lid: .*removed/),
  );
  expect(await broker.ctl('get garage/lid')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/lid is offline.*removed/),
  });
  use(gpioSim([{ label: 'usb', lines: 4 }]));
  await eventually(() => expect(messages.on(stateTopic('lid'))).toEqual(['OFF', '', 'OFF']));
  await eventually(() =>
    expect(messages.on(availabilityTopic('lid'))).toEqual(['online', 'offline', 'online']),
  );
});

test("an assistant's timed write ends on the board, though the assistant and the broker are gone", async () => {
  const broker = await startBroker();
  await serve(broker);
  const assistant = await connect(`mcp --broker ${broker.url} --role operator --allow garage/up`);
  const driven = traceLevels();
  await assistant.write('garage/up', 1, { duration_ms: 3000 });
  process.kill(assistant.pid, 'SIGKILL');
  await broker.kill();
  await eventually(() => expect(driven().map(({ level }) => level)).toEqual([1, 0]));
});
