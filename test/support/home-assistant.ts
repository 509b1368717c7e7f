// A stand-in for Home Assistant. A message that the real one would drop or log fails the test.
import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';

const words = (text) => text.split(/\s+/);
const TOP_KEYS = words('device origin components availability availability_mode qos');
const ANY_ENTITY = words('platform unique_id name device_class availability availability_mode');
const ON_OFF = 'command_topic state_topic';
const KEYS = {
  switch: ON_OFF,
  button: 'command_topic payload_press',
  binary_sensor: 'state_topic',
  event: 'state_topic event_types value_template',
  sensor: 'state_topic unit_of_measurement state_class suggested_display_precision value_template',
  number: `${ON_OFF} min max step unit_of_measurement value_template`,
  light: `${ON_OFF} state_value_template on_command_type brightness_scale brightness_command_topic brightness_state_topic
    brightness_command_template brightness_value_template`,
  fan: `${ON_OFF} state_value_template command_template percentage_command_topic percentage_state_topic
    percentage_command_template percentage_value_template`,
  valve: `${ON_OFF} payload_open payload_close state_open state_closed`,
  lock: `${ON_OFF} payload_lock payload_unlock state_locked state_unlocked`,
  cover: `${ON_OFF} value_template position_topic position_template set_position_topic set_position_template`,
  climate: `modes mode_command_topic mode_command_template mode_state_topic mode_state_template temperature_command_topic
    temperature_command_template temperature_state_topic temperature_state_template current_temperature_topic
    current_temperature_template action_topic action_template temperature_unit min_temp max_temp temp_step precision`,
};
const REQUIRED = {
  event: 'state_topic event_types',
  sensor: 'state_topic',
  binary_sensor: 'state_topic',
  button: 'command_topic',
  number: `${ON_OFF} min max`,
  climate: 'modes mode_state_topic temperature_state_topic min_temp max_temp',
};
const CLASSES = {
  switch: 'outlet switch',
  event: 'button doorbell motion',
  binary_sensor: 'door garage_door moisture motion window',
  valve: 'water gas',
  cover: 'awning blind curtain damper door garage gate shade shutter window',
};
/** For each class of sensor, its units and its state classes. */
const SENSORS = {
  temperature: ['°C °F K', 'measurement'],
  humidity: ['%', 'measurement'],
  voltage: ['V mV kV MV', 'measurement'],
  power: ['mW W kW MW GW TW', 'measurement'],
  volume_flow_rate: ['L/min L/h L/s m³/h gal/min', 'measurement'],
  distance: ['mm cm m km in ft yd mi nmi', 'measurement total total_increasing'],
  energy: ['J kJ MJ GJ mWh Wh kWh MWh GWh TWh', 'total total_increasing'],
  water: ['L gal m³ ft³ CCF MCF', 'total total_increasing'],
};

function checkComponent(component, key) {
  const { platform, device_class: kind } = component;
  expect(Object.keys(KEYS), key).toContain(platform);
  expect(
    Object.keys(component).filter((each) => ![...ANY_ENTITY, ...words(KEYS[platform])].includes(each)),
    key,
  ).toEqual([]);
  for (const needed of ['unique_id', 'name', ...words(REQUIRED[platform] ?? ON_OFF)])
    expect(component, key).toHaveProperty(needed);
  expect([key, component.availability_mode, component.availability.length]).toEqual([
    expect.not.stringMatching(/\s/),
    'all',
    2,
  ]);
  for (const name of Object.keys(component).filter((each) => /^(?!value|state_value).*_template$/.test(each)))
    expect(component, key).toHaveProperty(
      name.replace(/_value_template$/, '_state_topic').replace(/_template$/, '_topic'),
    );
  if (kind && platform === 'sensor') {
    expect(words(SENSORS[kind][0]), key).toContain(component.unit_of_measurement);
    expect(words(SENSORS[kind][1]), key).toContain(component.state_class);
  } else if (kind) expect(words(CLASSES[platform] ?? ''), key).toContain(kind);
  if (component.set_position_topic) expect(component, key).toHaveProperty('position_topic');
  if (component.brightness_command_topic) expect(component.on_command_type, key).toBe('brightness');
  if (platform === 'number') expect(component.step, key).toBeGreaterThanOrEqual(0.001);
}

export function checkDiscovery(config) {
  expect(TOP_KEYS).toEqual(expect.arrayContaining(Object.keys(config)));
  expect(words('identifiers name model sw_version suggested_area')).toEqual(
    expect.arrayContaining(Object.keys(config.device)),
  );
  expect(config).toMatchObject({
    device: { identifiers: [expect.any(String)] },
    origin: { name: 'gpioline' },
  });
  for (const [key, component] of Object.entries(config.components)) checkComponent(component, key);
  const ids = Object.values(config.components).map(({ unique_id: id }) => id);
  expect(new Set(ids).size).toBe(ids.length);
}

const RENDER = `
import sys, json, jinja2
template, value = sys.argv[1], json.loads(sys.argv[2])
variables = {'value': value}
try: variables['value_json'] = json.loads(value)
except (TypeError, ValueError): pass
print(jinja2.Environment(undefined=jinja2.StrictUndefined).from_string(template).render(variables).strip(), end='')`;
const rendered = new Map();

/** Renders a template with Python's Jinja. The value is passed as JSON text, so that 21.0 stays a float. */
export function render(template, json) {
  const key = template + json;
  if (!rendered.has(key))
    rendered.set(
      key,
      execFileSync('/usr/bin/python3', ['-c', RENDER, template ?? '{{ value }}', json], { encoding: 'utf8' }),
    );
  return rendered.get(key);
}

/** How each platform reads its topics, as [state field, topic key, template key, accepted payloads]. */
const NUMBER = /^(-?[\d.]+(e-?\d+)?|None)$/;
const READS = {
  switch: [['state', 'state_topic', '', /^(ON|OFF)$/]],
  binary_sensor: [['state', 'state_topic', '', /^(ON|OFF)$/]],
  valve: [['state', 'state_topic', '', /^(ON|OFF)$/]],
  lock: [['state', 'state_topic', '', /^(ON|OFF)$/]],
  sensor: [['state', 'state_topic', 'value_template', NUMBER]],
  number: [['state', 'state_topic', 'value_template', NUMBER]],
  light: [
    ['state', 'state_topic', 'state_value_template', /^(ON|OFF|None)$/],
    ['brightness', 'brightness_state_topic', 'brightness_value_template', /^[\d.]+$/],
  ],
  fan: [
    ['state', 'state_topic', 'state_value_template', /^(ON|OFF|None)$/],
    ['percentage', 'percentage_state_topic', 'percentage_value_template', /^\d+$/],
  ],
  cover: [
    ['state', 'state_topic', 'value_template', /^(open|opening|closed|closing|None)$/],
    ['position', 'position_topic', 'position_template', /^\d+$/],
  ],
  climate: [
    ['state', 'mode_state_topic', 'mode_state_template', /^(off|heat|cool)$/],
    ['target', 'temperature_state_topic', 'temperature_state_template', NUMBER],
    ['current', 'current_temperature_topic', 'current_temperature_template', NUMBER],
    ['action', 'action_topic', 'action_template', /^(off|idle|heating|cooling)$/],
  ],
};

/**
 * The messages that Home Assistant sends for each service call, as [prefix of the topic and template keys,
 * JSON value].
 */
const payload = (key, usual) => (entity) => [['command', JSON.stringify(entity[key] ?? usual)]];
const SERVICES = {
  turn_off: payload('payload_off', 'OFF'),
  turn_on(entity, { brightness = 255, percentage } = {}) {
    if (entity.on_command_type === 'brightness') return [['brightness_command', `${brightness}`]];
    return [['command', '"ON"'], ...(percentage ? [['percentage_command', `${percentage}`]] : [])];
  },
  open: payload('payload_open', 'OPEN'),
  close: payload('payload_close', 'CLOSE'),
  stop: payload('payload_stop', 'STOP'),
  lock: payload('payload_lock', 'LOCK'),
  unlock: payload('payload_unlock', 'UNLOCK'),
  set_position: (_, position) => [['set_position', `${position}`]],
  set_value: (_, value) => [['command', `${value}`]],
  set_hvac_mode: (_, mode) => [['mode_command', `"${mode}"`]],
  set_temperature: (_, degrees) => [['temperature_command', degrees.toFixed(1)]],
};

/** Starts the stand-in, for a board that is already connected to the broker. */
export async function startHomeAssistant(broker, id, prefix = 'homeassistant') {
  const config = JSON.parse((await broker.retained())[`${prefix}/device/${id}/config`]);
  checkDiscovery(config);
  const messages = await broker.subscribe(`gpioline/${id}/#`);
  return {
    components: config.components,
    messages,
    /** What the entity shows after all the messages so far. An empty rendering leaves a field as it was. */
    stateOf(key) {
      const entity = config.components[key];
      const state = {
        available: entity.availability.every(({ topic }) => messages.on(topic).at(-1) === 'online'),
      };
      for (const [field, topic, template, accepted] of READS[entity.platform] ?? [])
        for (const message of messages.on(entity[topic])) {
          const text = entity[template] ? render(entity[template], JSON.stringify(message)) : message;
          if (text !== '') expect((state[field] = text), `${key}'s ${field}`).toMatch(accepted);
        }
      return state;
    },
    async call(key, service, data?) {
      const entity = config.components[key];
      for (const [start, json] of SERVICES[service](entity, data))
        await broker.publish(entity[`${start}_topic`], render(entity[`${start}_template`], json));
    },
  };
}
