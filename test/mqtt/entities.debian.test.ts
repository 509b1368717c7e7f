// Operates each platform's entity as Home Assistant would, and checks the result through the service's HTTP routes.
import { expect, test } from 'vitest';
import { startBoard, startBroker, withBroker } from '../support/broker.js';
import { boardOf, piWithSensors } from '../support/greenhouse.js';
import { checkDiscovery, render, startHomeAssistant } from '../support/home-assistant.js';
import { GARAGE } from '../support/service.js';
import { eventually } from '../support/wait.js';

async function setUp(...devices) {
  const broker = await startBroker();
  const service = await startBoard(broker, { board: boardOf(...devices), sim: piWithSensors() });
  const home = await startHomeAssistant(broker, 'garage');
  const shows = (key, state) => eventually(() => expect(home.stateOf(key)).toMatchObject(state));
  return { broker, service, home, shows };
}

test('an output is a light, a fan, a valve or a lock, under its label, and a device can be left out', async () => {
  const { service, home, shows } = await setUp(
    'light: { type: output, line: GPIO4, as: light, label: "Küche {{ 1 }}" }',
    'fan: { type: output, line: GPIO5, as: fan }',
    'valve: { type: output, line: GPIO6, as: valve, class: water }',
    'lock: { type: output, line: GPIO7, as: lock, pulse: 1h }',
    'hidden: { type: output, line: GPIO8, home_assistant: false }',
  );
  expect(Object.values(home.components).map(({ platform, name }) => `${platform} ${name}`)).toEqual([
    'light Küche {{ 1 }}',
    'fan fan',
    'valve valve',
    'lock lock',
  ]);
  for (const [key, on, off] of [
    ['light', 'turn_on', 'turn_off'],
    ['fan', 'turn_on', 'turn_off'],
    ['valve', 'open', 'close'],
    ['lock', 'unlock', 'lock'],
  ]) {
    const { state_open: open, state_unlocked: unlocked } = home.components[key];
    await home.call(key, on);
    await shows(key, { available: true, state: open ?? unlocked ?? 'ON' });
    expect(await service.value(key)).toBe(1);
    await home.call(key, off);
    await shows(key, { state: 'OFF' });
  }
});

test('a dimmer is a light or a fan, and goes from one level to the next without flashing at full', async () => {
  const { service, home, shows } = await setUp(
    'lamp: { type: dimmer, line: GPIO18, as: light }',
    'fan: { type: dimmer, line: GPIO19, as: fan }',
  );
  await home.call('lamp', 'turn_on', { brightness: 51 });
  await shows('lamp', { state: 'ON', brightness: '51.0' });
  await service.set('fan', 0.3);
  await shows('fan', { state: 'ON', percentage: '30' });
  await home.call('fan', 'turn_off');
  await shows('fan', { state: 'OFF' });
  await home.call('fan', 'turn_on', { percentage: 57 });
  await shows('fan', { percentage: '57' });
  expect(home.messages.on(home.components.lamp.state_topic)).toEqual(['0', '0.2']);
  expect(home.messages.on(home.components.fan.state_topic).filter((level) => level === '1')).toEqual([]);
});

test('a cover whose position is not known can be moved, and one that stops while closing is open', async () => {
  const { service, home, shows } = await setUp(
    'blind: { type: cover, up: GPIO5, down: GPIO6, travel: 300ms, gap: 0, class: blind }',
    'shut: { type: input, line: GPIO23 }',
    'door: { type: cover, trigger: GPIO7, closed: shut, travel: 1h, pulse: 10ms, class: garage_door }',
  );
  await shows('blind', { available: true, state: 'None' });
  await home.call('blind', 'close');
  await shows('blind', { state: 'closed', position: '0' });
  await home.call('blind', 'set_position', 100);
  await shows('blind', { state: 'open', position: '100' });

  expect([home.components.door.device_class, home.components.door.set_position_topic]).toEqual([
    'garage',
    undefined,
  ]);
  await home.call('door', 'close');
  await shows('door', { state: 'closing' });
  await home.call('door', 'stop');
  await shows('door', { state: 'open' });
  await service.press('shut', true);
  await shows('door', { state: 'closed' });
});

test.each([
  ['heat', 'heating', 25],
  ['cool', 'cooling', 5],
])('a thermostat that can %s is a climate entity', async (mode, action, target) => {
  const { service, home, shows } = await setUp(
    'room: { type: value, unit: °C, class: temperature, expire: 1h }',
    `unit: { type: thermostat, line: GPIO16, sensor: room, mode: ${mode}, target: 15 }`,
  );
  expect(home.components.unit).toMatchObject({ modes: ['off', mode], temperature_unit: 'C' });
  await shows('unit', { available: true, state: mode, target: '15', current: 'None', action: 'idle' });
  await shows('room', { available: false });
  await service.set('room', 15.25);
  await home.call('unit', 'set_temperature', target);
  await shows('unit', { target: `${target}`, current: '15.25', action });
  await shows('room', { available: true, state: '15.25' });
  await home.call('unit', 'set_hvac_mode', 'off');
  await shows('unit', { state: 'off', action: 'off' });
  await home.call('unit', 'set_hvac_mode', mode);
  await shows('unit', { state: mode, action });
});

test('sensors, a rate and a servo have their units, and one with no reading is unavailable alone', async () => {
  const { service, home, shows } = await setUp(
    'cpu: { type: sensor, source: cpu-thermal, decimals: 1 }',
    'gone: { type: sensor, source: 28-000000000001 }',
    'tank: { type: distance, trigger: GPIO23, echo: GPIO24 }',
    'meter: { type: counter, line: GPIO25, edge: both, unit: kWh, class: energy, rate: { per: 1h, unit: kw } }',
    'arm: { type: servo, line: GPIO18 }',
  );
  expect(home.components).toMatchObject({
    cpu: { device_class: 'temperature', unit_of_measurement: '°C', suggested_display_precision: 1 },
    tank: { device_class: 'distance', unit_of_measurement: 'm' },
    'meter:rate': { device_class: 'power', unit_of_measurement: 'kW', name: 'meter rate' },
  });
  await shows('cpu', { available: true, state: '45' });
  await shows('gone', { available: false });
  await shows('meter:rate', { available: true, state: 'None' });
  for (const closed of [true, false]) await service.press('meter', closed);
  await shows('meter:rate', { state: expect.stringMatching(/^[1-9]/) });
  await shows('arm', { available: true });
  await home.call('arm', 'set_value', 0);
  await shows('arm', { state: '0' });
  await service.set('arm', 'stop');
  await shows('arm', { available: true, state: 'None' });
});

test('a reload that gives an output `as` replaces its entity, and a removed cover leaves no topic', async () => {
  const cover = 'blind: { type: cover, up: GPIO5, down: GPIO6, travel: 1s }';
  const { broker, service, home } = await setUp('light: { type: output, line: GPIO4 }', cover);
  const configs = await broker.subscribe('homeassistant/device/garage/config');
  await service.reload(withBroker(boardOf('light: { type: output, line: GPIO4, as: light }'), broker.url));
  await eventually(() => expect(configs).toHaveLength(3));
  const [, removal, present] = configs.map(({ payload }) => JSON.parse(payload).components);
  expect(removal).toEqual({ light: { platform: 'switch' }, blind: { platform: 'cover' } });
  expect(present).toMatchObject({ light: { platform: 'light', unique_id: home.components.light.unique_id } });
  await eventually(async () => expect(Object.keys(await broker.retained()).join()).not.toContain('blind'));
  expect(render(home.components.blind.value_template, '""')).toBe('');
});

test('discovery_prefix moves the config, and either birth topic brings it again', async () => {
  const broker = await startBroker();
  await startBoard(broker, { board: GARAGE, mqtt: { discovery_prefix: 'home/ha' } });
  const { components } = await startHomeAssistant(broker, 'garage', 'home/ha');
  const configs = await broker.subscribe('+/+/device/garage/config', 'homeassistant/device/#');
  for (const [index, birth] of ['homeassistant/status', 'home/ha/status'].entries()) {
    await broker.publish(birth, 'online');
    await eventually(() => expect(configs).toHaveLength(index + 2));
  }
  expect(new Set(configs.map(({ topic }) => topic))).toEqual(new Set(['home/ha/device/garage/config']));

  const config = JSON.parse(configs[0].payload);
  const spoilt = { ...config, components: { meter: { ...components.meter, unit_of_measurement: 'kwh' } } };
  expect(() => checkDiscovery(spoilt), 'the judge can fail').toThrow();
});
