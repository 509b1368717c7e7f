import { expect, test } from 'vitest';
import { startBoard, startBroker, stateTopic } from '../support/broker.js';
import { MANIFEST } from '../support/process.js';
import { eventually } from '../support/wait.js';

const CONFIG = 'homeassistant/device/garage/config';

const boardOf = (...devices) => `id: garage\ndevices:\n${devices.map((device) => `  ${device}\n`).join('')}`;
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
    availability_topic: 'gpioline/garage/status',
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

test('a class that would cost the entity is left out', async () => {
  const broker = await startBroker();
  const devices = [
    'a: { type: output, line: GPIO5, class: garage_door }',
    '__proto__: { type: counter, line: GPIO6, class: energy }',
    'b: { type: counter, line: GPIO7, class: water, unit: litres }',
  ];
  await startBoard(broker, { board: boardOf(...devices) });
  const { components } = await configOf(broker);
  expect(
    Object.entries(components).map(([name, each]) => [name, each.device_class, each.unit_of_measurement]),
  ).toEqual([
    ['a', undefined, undefined],
    ['__proto__', undefined, 'pulses'],
    ['b', undefined, 'litres'],
  ]);
});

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
