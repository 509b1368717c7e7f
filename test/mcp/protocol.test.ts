// The protocol and the tools, on the demo board, where BUTTON shows the level of LED.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { startTool, temporaryDirectory, tool } from '../support/process.js';
import { eventually, range } from '../support/wait.js';

const demo = (flags = '--role admin', options?) =>
  connect(`--sim mcp --allow LED,BUTTON --allow gpiochip0:2,SPI_CS ${flags}`, options);
const VIEWER = ['list_gpio_devices', 'read_gpio_pin', 'get_gpio_readings', 'wait_for_gpio_edge'];
const OPERATOR = [...VIEWER, 'create_gpio_device', 'write_gpio_pin', 'reserve_gpio_pin', 'release_gpio_pin'];

test('by default it is a viewer with no lines', async () => {
  const server = await connect('--sim mcp');
  expect(server.tools.map(({ name }) => name)).toEqual(VIEWER);
  expect(await server.call('list_gpio_devices')).toEqual({ devices: [], allowed_lines: [] });
  await server.refused('read_gpio_pin', { device: 'LED' }, 'not_allowed');
  expect(await server.resource('system://health')).toMatchObject({
    status: 'ok',
    role: 'viewer',
    simulated: true,
  });
});

test('each role lists its own tools, and only the reading ones claim to be read-only', async () => {
  const [operator, admin] = await Promise.all([demo('--role operator'), demo()]);
  expect(operator.tools.map(({ name }) => name)).toEqual(OPERATOR);
  expect(admin.tools.map(({ name }) => name)).toEqual([...OPERATOR, 'delete_gpio_device']);
  expect(admin.tools.filter(({ annotations }) => annotations.readOnlyHint).map(({ name }) => name)).toEqual(
    VIEWER,
  );
  await operator.refused('delete_gpio_device', { device: 'x' }, 'role_too_low');
  await expect(operator.call('reboot')).rejects.toMatchObject({ code: -32602 });
});

test('devices are created, written, listed with their history, and deleted', async () => {
  const server = await demo();
  await server.create('lamp', 'LED', 'output', { description: 'hall' });
  await server.create('sense', 'gpioline-demo:1', 'input');
  for (const value of [1, false, true]) await server.write('lamp', value);
  expect([await server.read('sense'), await server.read('BUTTON')]).toEqual([1, 1]);

  const { devices, allowed_lines: lines } = await server.call('list_gpio_devices');
  expect(devices).toMatchObject([
    { name: 'lamp', line: 'gpiochip0:0', value: 1, description: 'hall' },
    { name: 'sense' },
  ]);
  expect(lines.map(({ holder }) => holder)).toEqual([
    ...range(2).map(() => `gpioline-mcp[${server.pid}]`),
    null,
    'spi0 CS0',
  ]);
  expect(await server.call('get_gpio_readings', { device: 'sense', limit: 2, offset: 1 })).toMatchObject({
    readings: [{ kind: 'edge', value: 0, lost: 0 }, { value: 1 }],
    kept: 3,
    lost_events: 0,
  });

  await server.call('delete_gpio_device', { device: 'lamp' });
  expect(await server.read('sense')).toBe(0);
  await server.refused('write_gpio_pin', { device: 'lamp', value: 1 }, 'device_not_found');
});

test('bad arguments are refused, and the line does not move', async () => {
  const server = await demo();
  await server.create('lamp', 'LED', 'output');
  await server.create('sense', 'BUTTON', 'input');
  const create = { name: 'x', line: 'CLOCK', mode: 'output' };
  const cases = [
    ...[2, 0.5, '1', null, undefined].map((value) => ['write_gpio_pin', { device: 'lamp', value }]),
    ['write_gpio_pin', { device: 'lamp', value: 1, duration: 5 }],
    ['write_gpio_pin', { device: 'lamp', value: 1, duration_ms: 2 ** 31 }],
    ...['', 'a b', 'x\n', 'x'.repeat(64)].map((name) => ['create_gpio_device', { ...create, name }]),
    ['create_gpio_device', { ...create, description: 'x'.repeat(256) }],
    ['create_gpio_device', { ...create, debounce_us: 5 }],
    ['get_gpio_readings', { device: 'lamp', limit: 1001 }],
  ];
  for (const [name, given] of cases) await server.refused(name, given, 'invalid_argument');
  await server.refused('write_gpio_pin', { device: 'sense', value: 1 }, 'not_an_output');
  await server.refused('wait_for_gpio_edge', { device: 'lamp' }, 'not_an_input');
  for (const name of ['lamp', 'SPI_CS'])
    await server.refused('create_gpio_device', { ...create, name }, 'name_taken');
  await expect(server.client.subscribeResource({ uri: 'x'.repeat(10_000) })).rejects.toThrow();
  await server.refused('create_gpio_device', { ...create, line: '0:0', initial_value: 1 }, 'line_busy');
  await server.refused('create_gpio_device', { ...create, line: 'SPI_CS' }, 'line_busy');
  await server.refused('create_gpio_device', { ...create, mode: 'pwm' }, 'unsupported');
  expect((await server.call('get_gpio_readings', { device: 'sense' })).kept).toBe(0);
});

test('a wait ends on its edge, its timeout or a cancellation, and waits are bounded', async () => {
  const server = await demo('--role viewer');
  expect(await server.call('wait_for_gpio_edge', { device: 'CLOCK', edge: 'falling' })).toMatchObject({
    timed_out: false,
    edge: 'falling',
  });
  expect(await server.call('wait_for_gpio_edge', { device: 'BUTTON', timeout_ms: 1 })).toEqual({
    timed_out: true,
  });

  const controller = new AbortController();
  const wait = { device: 'BUTTON', timeout_ms: 300_000 };
  const waits = Promise.allSettled(
    range(16).map(() =>
      server.call('wait_for_gpio_edge', wait, { signal: AbortSignal.any([controller.signal]) }),
    ),
  );
  expect(await server.read('BUTTON')).toBe(0);
  await server.refused('wait_for_gpio_edge', wait, 'too_many_waits');
  controller.abort();
  await waits;
  await eventually(async () =>
    expect((await server.call('list_gpio_devices')).allowed_lines[1].holder).toBeNull(),
  );
});

test('PWM needs every pin that its channel can reach to be allowed', async () => {
  const server = await connect('--sim=rpi4 mcp --role operator --allow GPIO12,GPIO13,GPIO19');
  const error = await server.refused(
    'create_gpio_device',
    { name: 'x', line: 'GPIO12', mode: 'pwm' },
    'not_allowed',
  );
  expect(error.message).toContain('GPIO18');
  await server.create('fan', 'GPIO13', 'pwm');
  expect(await server.write('fan', 0.5)).toMatchObject({ mode: 'pwm', value: 0.5 });
});

test("a Pi 5's PWM on GPIO18 does not need GPIO14, to which no stock overlay routes it", async () => {
  const server = await connect('--sim=rpi5 mcp --role operator --allow GPIO18,GPIO15 --allow-system-pins');
  await server.create('fan', 'GPIO18', 'pwm');
  await server.refused('create_gpio_device', { name: 'x', line: 'GPIO15', mode: 'pwm' }, 'not_allowed');
});

test('the history is bounded, and says what it forgot', async () => {
  const server = await demo('--role operator --rate 1000');
  await server.create('lamp', 'LED', 'output');
  for (const i of range(1005)) await server.write('lamp', i % 2);
  expect(await server.call('get_gpio_readings', { device: 'lamp' })).toMatchObject({
    readings: { length: 100 },
    kept: 1000,
    forgotten: 5,
  });
});

test('the default rate allows a burst of 20', async () => {
  const server = await demo();
  await server.create('lamp', 'LED', 'output');
  const write = () =>
    server.client.callTool({ name: 'write_gpio_pin', arguments: { device: 'lamp', value: 1 } });
  const refused = (await Promise.all(range(200).map(write))).map(({ isError }) => Boolean(isError));
  expect(refused.indexOf(true), 'the first refusal').toBeGreaterThanOrEqual(19);
});

describe.each([
  ['2025', {}, (client, uri) => client.subscribeResource({ uri })],
  [
    '2026',
    { versionNegotiation: { mode: { pin: '2026-07-28' } } },
    (client, uri) => client.listen({ resourceSubscriptions: [uri] }),
  ],
])('a %s client', (_, options, subscribe) => {
  async function listening() {
    const server = await demo('--role admin', options);
    const updated = [];
    server.client.setNotificationHandler(
      'notifications/resources/updated',
      ({ params }) => void updated.push(params.uri),
    );
    return { server, updated };
  }

  test('is told when a state changes', async () => {
    const { server, updated } = await listening();
    const uri = 'gpio://sense/state';
    await subscribe(server.client, uri);
    await server.create('lamp', 'LED', 'output');
    await server.create('sense', 'BUTTON', 'input');
    expect((await server.client.listResources()).resources.map((resource) => resource.uri)).toContain(uri);
    await eventually(() => expect(updated).toEqual([uri]));
    await server.write('lamp', 1);
    await eventually(() => expect(updated).toEqual([uri, uri]));
    expect(await server.resource(uri)).toMatchObject({ name: 'sense', value: 1 });
    await expect(server.resource('gpio://nothing/state')).rejects.toThrow('gpio://nothing/state');
  });

  test('is told when the health changes, and not for a mere write', async () => {
    const { server, updated } = await listening();
    const [health, lamp] = ['system://health', 'gpio://lamp/state'];
    for (const uri of [health, lamp]) await subscribe(server.client, uri);
    const steps = [
      [() => server.create('lamp', 'LED', 'output'), [lamp, health]],
      [() => server.write('lamp', 1), [lamp]],
      [() => server.call('delete_gpio_device', { device: 'lamp' }), [lamp, health]],
    ];
    for (const [step, uris] of steps) {
      await step();
      await eventually(() => expect(updated).toEqual(uris));
      updated.length = 0;
    }
  });
});

test('the audit log has a line for each change, refusal and restoration', async () => {
  const file = `${temporaryDirectory()}/audit.jsonl`;
  const server = await demo(`--role operator --audit ${file}`);
  await server.create('lamp', 'LED', 'output');
  await server.write('lamp', 1, { client_id: 'me' });
  await server.read('lamp');
  await server.refused('read_gpio_pin', { device: 'RELAY' }, 'not_allowed');
  await server.client.close();
  expect(
    readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { event: 'change', tool: 'create_gpio_device', line: 'gpiochip0:0', time: expect.stringMatching(/Z$/) },
    { event: 'change', tool: 'write_gpio_pin', arguments: { value: 1, client_id: 'me' } },
    { event: 'refusal', tool: 'read_gpio_pin', error: { type: 'not_allowed' } },
    { event: 'restore', device: 'lamp', value: 0, reason: 'client disconnected' },
  ]);
});

test('malformed messages do not end it, and stdout carries only the protocol', async () => {
  const server = startTool('--sim mcp');
  const initialize = {
    protocolVersion: '2025-06-18',
    capabilities: {},
    clientInfo: { name: 'raw', version: '1' },
  };
  const request = (id, method, params?) => JSON.stringify({ jsonrpc: '2.0', id, method, params });
  const lines = [
    '{',
    'null',
    '[]',
    request(1, 'initialize', initialize),
    '{"id":{}}',
    'x'.repeat(12_000_000),
    request(2, 'tools/call', { name: 5 }),
    request(3, 'ping'),
  ];
  server.child.stdin.write(`${lines.join('\n')}\n`);
  await server.printed('"id":3');
  await server.printed('"id":2');
  server.child.stdin.end();
  const { status, stdout } = await server.ended;
  expect([
    status,
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).id)
      .sort(),
  ]).toEqual([0, [1, 2, 3]]);
});

test.each([
  ['--allow LDE', 'cannot find a line named "LDE"'],
  ['--allow 0:99', 'has no line 99'],
  ['--allow LED BUTTON', 'separate allowed lines with commas'],
  ['--role root', 'invalid role: root'],
  ['--rate 0', 'invalid rate'],
  ['--audit /nowhere/log', '/nowhere/log'],
])('mcp %s does not start', async (flags, message) => {
  expect(await tool(`--sim mcp ${flags}`, { input: '' })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
