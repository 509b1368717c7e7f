import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, test } from 'vitest';
import { startBoard, startBroker, startNetwork, withClockAt } from '../support/broker.js';
import { success, temporaryDirectory, tool } from '../support/process.js';
import { eventually, range, use } from '../support/wait.js';

const SHED = 'id: shed\ndevices:\n  fan: { type: output, line: GPIO5 }\n';

const ending = (status, message, stdout = '') => ({
  status,
  signal: null,
  stdout,
  stderr: expect.stringMatching(message),
});

async function setUp() {
  const broker = await startBroker();
  const [garage, shed] = await Promise.all([startBoard(broker), startBoard(broker, { board: SHED })]);
  return { broker, garage, shed };
}

/** Fakes a board by publishing its retained messages. */
async function pose(broker, id, topics) {
  const all = {
    info: { devices: [{ name: 'fan', type: 'output' }] },
    health: { status: 'ok' },
    'devices/fan/state': 'OFF',
    status: 'online',
    ...topics,
  };
  for (const [topic, payload] of Object.entries(all))
    await broker.publish(
      `gpioline/${id}/${topic}`,
      typeof payload === 'string' ? payload : JSON.stringify(payload),
      '-r',
    );
}

test('every verb works on the boards of a broker', async () => {
  const { broker, garage, shed } = await setUp();
  expect(await broker.ctl('boards')).toEqual(
    success('garage  online  ok  9 devices  North wall\nshed    online  ok  1 device\n'),
  );
  const watch = broker.startCtl('watch shed/fan garage/bell');
  await watch.printed('shed/fan 0\n');
  expect(await broker.ctl('set garage/lamp=0.5 shed/fan=on')).toEqual(success(''));
  expect([await garage.value('lamp'), await shed.value('fan')]).toEqual([0.5, 1]);
  expect(await broker.ctl('get shed/fan garage/lamp')).toEqual(success('1\n0.5\n'));
  expect((await broker.ctl('list')).stdout).toMatch(
    /^garage\/door +output +GPIO17 +0\n.*meter +counter +GPIO25 +0 kWh\n.*shed\/fan +output +GPIO5 +1\n$/s,
  );
  expect(await broker.ctl('pulse shed/fan 100ms')).toEqual(success(''));
  await watch.printed(/fan 1\nshed.fan 0\n/);
  await garage.press('bell', true);
  await watch.printed('hold');
  expect(watch.stdout).toBe(
    'garage/bell 0\nshed/fan 0\nshed/fan 1\nshed/fan 0\ngarage/bell 1 press\ngarage/bell 1 hold\n',
  );
  expect((await broker.ctl('health')).stdout).toMatch(
    /^status: ok\nid: garage\n.*\n\nstatus: ok\nid: shed\n/s,
  );
  expect(JSON.parse((await broker.ctl('--json health shed')).stdout)).toMatchObject([
    { id: 'shed', pid: shed.child.pid, stale: false },
  ]);
  expect(JSON.parse((await broker.ctl('--json set garage/up=1')).stdout)).toMatchObject([
    { name: 'garage/up', value: 1, interlocked_with: ['garage/down'] },
  ]);
  await broker.kill();
  expect(await watch.ended).toMatchObject({ status: 2, stderr: expect.stringContaining('lost the broker') });
});

test('what is refused has status 1, and a mistake in one assignment moves no other', async () => {
  const { broker, shed } = await setUp();
  for (const [line, message] of [
    ['set shed/fan=1 garage/haeter=1', /garage has no device named "haeter".*heater/],
    ['set shed/fan=1 barn/fan=1', /no board with the id "barn"/],
    ['set shed/fan=1 garage/bell=1', /garage.bell is a button/],
    ['set shed/fan=1 garage/heater=0.5', /takes 0 or 1/],
    ['set shed/fan=1 garage/up=1 garage/down=1', /interlocked/],
    ['pulse garage/door 1s', /at most 500ms/],
    ['set fan=1', /named board.device/],
    ['set +/fan=1', /no board with the id/],
    ['get shed/#', /no device named/],
    ['release shed/fan', /held until its service stops/],
    ['health barn', /no board/],
  ])
    expect(await broker.ctl(line), line).toEqual(ending(1, message));
  expect(await shed.value('fan')).toBe(0);
});

test("an offline board's values are stale, and nothing is sent to it", async () => {
  const { broker, garage, shed } = await setUp();
  await shed.set('fan', 1);
  const watch = broker.startCtl('watch shed/fan');
  await watch.printed('shed/fan 1\n');
  await shed.stop('SIGKILL');
  await watch.printed('shed/fan 1 stale\n');
  const commands = await broker.subscribe('gpioline/+/devices/+/set');
  expect(await broker.ctl('get shed/fan garage/up')).toEqual(ending(2, /shed is not online/, '1 stale\n0\n'));
  expect(JSON.parse((await broker.ctl('--json get shed/fan')).stdout)).toMatchObject([
    { value: 1, stale: true },
  ]);
  expect((await broker.ctl('list')).stdout).toMatch(/GPIO18 +0\nshed.fan .* 1 stale\n/);
  expect((await broker.ctl('boards')).stdout).toMatch(/shed +offline +- /);
  expect((await broker.ctl('health shed')).stdout).toContain('status: offline, so the rest is stale');
  expect(await broker.ctl('set shed/fan=0')).toEqual(ending(2, /shed is offline, so nothing was sent/));
  expect(commands).toEqual([]);
  await garage.set('heater', 1);
  expect(await broker.ctl('set shed/fan=0 garage/pump=1 garage/heater=0')).toEqual(
    ending(2, /"garage.pump" was not set\n.*"garage.heater" was set\n.*shed is offline/),
  );
  expect([await garage.value('heater'), await garage.value('pump')]).toEqual([0, 0]);
  await startBoard(broker, { board: SHED });
  await watch.printed(/shed.fan 0\n$/);
});

test('a dead board is silent on a broker that has returned with its clock an hour behind', async () => {
  const broker = await startBroker({ lines: 'allow_anonymous true\npersistence true' });
  const shed = await startBoard(broker, { board: SHED });
  shed.child.kill('SIGSTOP');
  // Mosquitto sends the wills when it stops, so the file is saved first, and the broker is killed.
  broker.kill('SIGUSR1');
  await eventually(() => expect(broker.log()).toContain('Saving in-memory database'));
  await broker.retained();
  await broker.kill();
  await broker.start(withClockAt('-1h'));
  expect((await broker.ctl('boards')).stdout).toMatch(/shed +silent/);
  expect(await broker.ctl('get shed/fan')).toMatchObject({ status: 2, stdout: '0 stale\n' });
});

test('a named board works on a broker that sends no retained message through a wildcard', async () => {
  const { broker, garage } = await setUp();
  const withoutRetained = (filter) => (/[+#]/.test(filter.topic) ? { ...filter, rh: 2 } : filter);
  const { url } = await startNetwork(broker, (packet) =>
    packet.cmd === 'subscribe'
      ? { ...packet, subscriptions: packet.subscriptions.map(withoutRetained) }
      : packet,
  );
  const ctl = (line) => tool(`ctl --broker ${url} ${line}`);
  expect((await ctl('boards')).stdout).toBe('');
  expect(await ctl('set garage/lamp=0.5')).toEqual(success(''));
  expect([await ctl('get garage/lamp garage/open'), await garage.value('lamp')]).toEqual([
    success('0.5\n1\n'),
    0.5,
  ]);
  expect(await ctl('get barn/lamp')).toEqual(ending(1, /no board with the id "barn"/));
});

test('a broker that closes the connection at once may lack MQTT 5, or want TLS', async () => {
  const server = use(
    createServer((socket) => socket.once('data', () => socket.end())).listen(0, '127.0.0.1'),
  );
  await once(server, 'listening');
  expect(await tool(`ctl --broker mqtt://127.0.0.1:${server.address().port} boards`)).toEqual(
    ending(2, /mqtts:.*MQTT 5/),
  );
});

test('a board with 256 outputs in one interlock works through a broker, with a small info', async () => {
  const [broker, chips] = [await startBroker(), `${temporaryDirectory()}/chips.json`];
  writeFileSync(chips, JSON.stringify({ chips: [{ label: 'big', lines: 256 }] }));
  const names = range(256).map((i) => `relay_with_a_long_name_${i}`);
  const devices = names.map((name, i) => `  ${name}: { type: output, line: "big:${i}" }\n`);
  const board = `id: big\ndevices:\n${devices.join('')}interlocks: [{ devices: [${names}] }]\n`;
  await startBoard(broker, { board, sim: chips });
  expect(await broker.ctl(`set big/${names[0]}=1`)).toEqual(success(''));
  expect(await broker.ctl(`set big/${names[1]}=1 big/${names[255]}=1`)).toEqual(ending(1, /are interlocked/));
  expect((await broker.retained('gpioline/big/info'))['gpioline/big/info'].length).toBeLessThan(
    2 * board.length,
  );
});

test('a board that is online only by old messages is silent', async () => {
  const broker = await startBroker();
  await pose(broker, 'shed', {});
  await broker.publish(
    'gpioline/shed/health',
    '{"status":"ok"}',
    '-r',
    '-D',
    'publish',
    'message-expiry-interval',
    `${31_536_000 - 85}`,
  );
  await broker.startCtl('watch').printed('shed/fan 0 stale\n');
  expect((await broker.ctl('boards')).stdout).toMatch(/shed +silent/);
  expect(await broker.ctl('get shed/fan')).toMatchObject({ status: 2, stdout: '0 stale\n' });
});

test('a board that this user may not subscribe to does not hide the others', async () => {
  const rules = `${temporaryDirectory()}/rules.json`;
  const [plugin] = execFileSync('dpkg', ['-L', 'mosquitto'], { encoding: 'utf8' }).match(
    /\S+dynamic_security.so/,
  );
  writeFileSync(
    rules,
    JSON.stringify({
      defaultACLAccess: {
        publishClientSend: true,
        publishClientReceive: true,
        subscribe: true,
        unsubscribe: true,
      },
      anonymousGroup: 'all',
      groups: [{ groupname: 'all', roles: [{ rolename: 'most' }] }],
      roles: [
        {
          rolename: 'most',
          acls: [{ acltype: 'subscribeLiteral', topic: 'gpioline/vault/#', allow: false }],
        },
      ],
    }),
  );
  const broker = await startBroker({
    lines: `allow_anonymous true\nplugin ${plugin}\nplugin_opt_config_file ${rules}`,
  });
  await pose(broker, 'vault', {});
  await startBoard(broker, { board: SHED });
  expect(await broker.ctl('list')).toEqual(success('shed/fan  output  GPIO5  0\n'));
});

test('with no broker there is no answer', async () => {
  const broker = await startBroker({ later: true });
  expect(await broker.ctl('list')).toEqual(
    ending(2, /cannot connect to the broker .*: nothing is listening/),
  );
});

test('under --sim no real board is switched', async () => {
  const broker = await startBroker();
  await pose(broker, 'shed', {});
  expect(await broker.ctl('set shed/fan=1', { env: { GPIOLINE_SIM: 'demo' } })).toEqual(
    ending(1, /drives real lines/),
  );
});

describe('a command is not reported as done', () => {
  async function waitingCommand() {
    const broker = await startBroker();
    await pose(broker, 'shed', {});
    const commands = await broker.subscribe('gpioline/shed/devices/fan/set');
    const ctl = broker.startCtl('set shed/fan=1');
    await eventually(() => expect(commands).toHaveLength(1));
    const client = /as (gpioline\w+)/.exec(broker.log())[1];
    const answer = (payload, board = 'shed', id = commands[0].correlation) =>
      broker.publish(`gpioline/${board}/replies/${client}`, payload, '-D', 'publish', 'correlation-data', id);
    return { broker, ctl, answer };
  }

  test("for a new state, another board's answer, or the answer to another command", async () => {
    const { broker, ctl, answer } = await waitingCommand();
    await broker.publish('gpioline/shed/devices/fan/state', 'ON', '-r');
    await answer('{"name":"fan","value":1}', 'garage');
    await answer('{"name":"fan","value":1}', 'shed', 'other');
    await broker.publish('gpioline/shed/status', 'offline', '-r');
    expect(await ctl.ended).toEqual(ending(2, /shed went offline, so shed.fan may or may not have been set/));
  });

  test('for an answer that makes no sense', async () => {
    const { ctl, answer } = await waitingCommand();
    await answer('{"name":"fan"}');
    expect(await ctl.ended).toEqual(ending(2, /no proper answer/));
  });

  test('when the broker dies', async () => {
    const { broker, ctl } = await waitingCommand();
    await broker.kill();
    expect(await ctl.ended).toEqual(ending(2, /lost the broker.*may or may not/));
  });

  test('when the board refuses it, in words that stay text', async () => {
    const { ctl, answer } = await waitingCommand();
    await answer(JSON.stringify({ error: { type: 'io', message: 'no\n\x1b[2J' } }));
    expect(await ctl.ended).toEqual(ending(1, /^gpioline ctl: shed: no\\u000a\\u001b\[2J\n$/));
  });
});

test('what other boards publish is checked, bounded and only text', async () => {
  const broker = await startBroker();
  const evil = '\x1b]0;x\x07\n\u202e';
  const fan = { name: 'fan', type: 'output' };
  await pose(broker, 'a', {
    info: {
      id: 'garage',
      location: evil.repeat(1000),
      devices: [
        null,
        { name: evil, type: 'output' },
        { name: 'x', type: 'bomb' },
        { ...fan, line: evil, unit: {}, extra: 1 },
      ],
    },
    health: { status: 'degraded', id: 'garage', pid: evil, problems: [evil, {}] },
    'devices/fan/state': '1e999',
  });
  await pose(broker, 'b', { info: '{"devices": 5', health: '[]' });
  await pose(broker, 'c', { info: { location: 'x'.repeat(1_100_000), devices: [fan] } });
  await pose(broker, 'd', {
    info: { devices: range(300).map((i) => ({ ...fan, name: `d${i}` })) },
    status: 'ONLINE!',
  });
  await pose(broker, 'e', { info: 'x'.repeat(3 << 20), health: `${'['.repeat(100_000)}` });
  await pose(broker, 'no id', {});

  const boards = JSON.parse((await broker.ctl('--json boards')).stdout);
  expect(boards).toMatchObject([
    {
      id: 'a',
      devices: 1,
      location: evil.repeat(1000).slice(0, 255),
      health: { id: 'a', pid: 0, problems: [evil] },
    },
    { id: 'b', devices: 0, health: null, problem: 'its info is malformed' },
    { id: 'c', devices: 0, problem: 'its info is too large' },
    { id: 'd', devices: 0, status: 'offline' },
    { id: 'e', devices: 0, problem: 'its health is malformed' },
  ]);
  const [device, ...others] = JSON.parse((await broker.ctl('--json list')).stdout);
  expect([device.name, device.value, device.unit, device.extra, others]).toEqual([
    'a/fan',
    null,
    undefined,
    undefined,
    [],
  ]);
  for (const verb of ['boards', 'list', 'health', '--json list']) {
    const { status, stdout } = await broker.ctl(verb);
    expect([status, stdout]).toEqual([0, expect.not.stringMatching(/[^\n -~]/)]);
  }
});
