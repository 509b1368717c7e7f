import { expect, test } from 'vitest';
import {
  availabilityTopic,
  logged,
  startBoard,
  startBroker,
  stateTopic,
  withBroker,
} from '../support/broker.js';
import { boardOf } from '../support/greenhouse.js';
import { render } from '../support/home-assistant.js';
import { MANIFEST } from '../support/process.js';
import { GARAGE, launchService, startService } from '../support/service.js';
import { eventually } from '../support/wait.js';

const CONFIG = 'homeassistant/device/garage/config';

const configOf = async (broker) => JSON.parse((await broker.retained())[CONFIG]);

test('each device is a component, and the rest has only keys that Home Assistant knows', async () => {
  const broker = await startBroker();
  await startBoard(broker);
  const component = (name, platform, topics, more = {}) => ({
    platform,
    unique_id: `gpioline.garage.${name}`,
    name,
    ...Object.fromEntries(
      topics.map((kind) => [
        kind === 'set' ? 'command_topic' : 'state_topic',
        `gpioline/garage/devices/${name}/${kind}`,
      ]),
    ),
    availability: [{ topic: 'gpioline/garage/status' }, { topic: availabilityTopic(name) }],
    availability_mode: 'all',
    ...more,
  });
  expect(await configOf(broker)).toEqual({
    device: {
      identifiers: ['gpioline.garage'],
      name: 'garage',
      model: 'simulator',
      sw_version: MANIFEST.version,
      suggested_area: 'North wall',
    },
    origin: { name: 'gpioline', sw_version: MANIFEST.version },
    availability: [{ topic: 'gpioline/garage/status' }],
    qos: 0,
    components: {
      door: component('door', 'button', ['set'], { payload_press: 'ON' }),
      ...Object.fromEntries(
        ['heater', 'pump', 'up', 'down'].map((name) => [name, component(name, 'switch', ['set', 'state'])]),
      ),
      open: component('open', 'binary_sensor', ['state'], { device_class: 'garage_door' }),
      bell: component('bell', 'event', ['event'], { event_types: ['press', 'release', 'hold'] }),
      meter: component('meter', 'sensor', ['state'], {
        unit_of_measurement: 'kWh',
        state_class: 'total_increasing',
        device_class: 'energy',
      }),
      lamp: component('lamp', 'number', ['set', 'state'], { min: 0, max: 1, step: 0.01 }),
    },
  });
});

test('usual spellings of units are mapped, and a class that would cost the entity is left out with a warning', async () => {
  const broker = await startBroker();
  const board = boardOf(
    'a: { type: output, line: GPIO5, class: garage_door }',
    '__proto__: { type: counter, line: GPIO6, class: energy }',
    'b: { type: counter, line: GPIO7, class: water, unit: litres }',
    'c: { type: counter, line: GPIO8, class: gas, unit: m3 }',
    'd: { type: counter, line: GPIO9, class: gas, unit: L }',
    'e: { type: counter, line: GPIO10, class: energy, unit: mwh }',
  );
  const service = await startBoard(broker, { board });
  const { components } = await configOf(broker);
  expect(
    Object.entries(components).map(([name, each]) => [name, each.device_class, each.unit_of_measurement]),
  ).toEqual([
    ['a', undefined, undefined],
    ['__proto__', undefined, 'pulses'],
    ['b', 'water', 'L'],
    ['c', 'gas', 'm³'],
    ['d', 'gas', 'L'],
    ['e', undefined, 'mwh'],
  ]);
  const check = await launchService(withBroker(board, broker.url), { words: ['--check'] }).ended;
  expect(check.status).toBe(0);
  for (const { stderr } of [service, check])
    expect(stderr.match(/\w+(?=" is not passed to Home Assistant)/g)).toEqual(['a', '__proto__', 'e']);
});

test("a doorbell rings, as Jinja renders its template, and the board's own topic still says press", async () => {
  const broker = await startBroker();
  const service = await startBoard(broker, {
    board: boardOf('bell: { type: button, line: GPIO24, class: doorbell }'),
  });
  const {
    event_types: types,
    value_template: template,
    state_topic: topic,
  } = (await configOf(broker)).components.bell;
  const messages = await broker.subscribe(topic);
  await service.press('bell', true);
  await eventually(() => expect(messages).toHaveLength(2));
  const heard = messages.map(
    ({ payload }) => JSON.parse(render(template, JSON.stringify(payload))).event_type,
  );
  expect({ own: messages.map(({ payload }) => JSON.parse(payload).event_type), heard, types }).toEqual({
    own: ['press', 'hold'],
    heard: ['ring', 'hold'],
    types: ['ring', 'release', 'hold'],
  });
});

test('a config that is cleared comes back, and a program that keeps clearing it is answered ever more slowly', async () => {
  const broker = await startBroker();
  await startBoard(broker);
  const messages = await broker.subscribe(CONFIG);
  const waitsMs = [];
  for (const count of [3, 5, 7]) {
    const clearedAtMs = performance.now();
    await broker.publish(CONFIG, '', '-r');
    await eventually(() => expect(messages).toHaveLength(count));
    waitsMs.push(performance.now() - clearedAtMs);
  }
  expect(messages.at(-1).payload).toBe(messages[0].payload);
  [2000, 4000, 8000].forEach((leastMs, i) => expect(waitsMs[i]).toBeGreaterThan(leastMs));
});

test("another program's config is left alone, and is in the health until it has gone", async () => {
  const broker = await startBroker();
  const theirs = '{"origin": {"name": "other"}, "components": {}}';
  await broker.publish(CONFIG, theirs, '-r');
  const service = await startBoard(broker);
  await broker.publish('homeassistant/status', 'online');
  await broker.ask('heater', 'ON');
  expect((await broker.retained())[CONFIG]).toBe(theirs);
  expect((await service.health()).problems).toEqual([expect.stringContaining("another program's config")]);

  await broker.publish(CONFIG, '', '-r');
  await eventually(async () => expect((await configOf(broker)).origin.name).toBe('gpioline'));
  expect((await service.health()).status).toBe('ok');
});

test('the config of a first release, which had one topic for availability, is tidied as our own', async () => {
  const broker = await startBroker();
  const old = {
    origin: { name: 'gpioline' },
    availability_topic: 'gpioline/garage/status',
    components: { gone: { platform: 'switch' } },
  };
  await broker.publish(CONFIG, JSON.stringify(old), '-r');
  const messages = await broker.subscribe(CONFIG);
  await startBoard(broker);
  await eventually(() => expect(messages).toHaveLength(3));
  expect(JSON.parse(messages[1].payload).components.gone).toEqual({ platform: 'switch' });
});

test.each(['max_packet_size', 'message_size_limit'])(
  "a config that exceeds the broker's %s is told as that, and the board works",
  async (setting) => {
    const broker = await startBroker({ lines: `allow_anonymous true\n${setting} 1500` });
    const service = await startService(withBroker(GARAGE, broker.url));
    await logged(service, /homeassistant.*too large/);
    expect(await broker.ctl('set garage/heater=1')).toMatchObject({ status: 0 });
    expect(service.stderr).not.toContain('access list');
    expect((await service.health()).problems).toEqual([expect.stringMatching(/homeassistant.*too large/)]);
  },
);

test('when Home Assistant starts, the config is sent again, and then the states', async () => {
  const broker = await startBroker();
  await startBoard(broker, { board: boardOf('a: { type: output, line: GPIO5 }') });
  const messages = await broker.subscribe(CONFIG, stateTopic('a'));
  await broker.publish('homeassistant/status', 'offline');
  await broker.publish('homeassistant/status', 'online');
  await eventually(() =>
    expect(messages.filter(({ retain }) => !retain).map(({ topic }) => topic)).toEqual([
      CONFIG,
      stateTopic('a'),
    ]),
  );
});

test('a device that leaves the file, or changes its kind, leaves the broker and Home Assistant', async () => {
  const broker = await startBroker();
  const [kept, gone] = ['kept: { type: input, line: GPIO4 }', 'gone: { type: button, line: GPIO5 }'];
  await (
    await startBoard(broker, { board: boardOf(kept, gone, 'door: { type: output, line: GPIO6 }') })
  ).stop();
  const messages = await broker.subscribe(CONFIG);
  await startBoard(broker, { board: boardOf(kept, 'door: { type: output, line: GPIO6, pulse: 1s }') });
  await eventually(() => expect(messages).toHaveLength(3));
  const [before, removal, after] = messages.map(({ payload }) => JSON.parse(payload).components);
  expect(removal).toEqual({ kept: before.kept, gone: { platform: 'event' }, door: { platform: 'switch' } });
  expect(after).toEqual({ kept: before.kept, door: expect.objectContaining({ platform: 'button' }) });
  expect(JSON.stringify(await broker.retained())).not.toContain('gone');
});

test("home_assistant: false removes the board's own config, and no other program's", async () => {
  const broker = await startBroker();
  const mqtt = { home_assistant: false };
  await (await startBoard(broker)).stop();
  await (await startBoard(broker, { mqtt })).stop();
  expect(await broker.retained('homeassistant/#')).toEqual({});
  await broker.publish(CONFIG, '{"components": {}}', '-r');
  await startBoard(broker, { mqtt });
  expect(await broker.retained('homeassistant/#')).toEqual({ [CONFIG]: '{"components": {}}' });
});
