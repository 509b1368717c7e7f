// Maps a device to Home Assistant's entities. Templates are code, so they never include text from the board file.
import type { DeviceState } from '../api/device.js';
import { classFor, classForRate, platformOf } from '../api/entity-classes.js';
import type { ExposedCover, ExposedNumber, ExposedThermostat } from '../api/kinds.js';
import { usualSpelling } from '../api/units.js';
import type { DeviceTopic, Topics } from './wire/topics.js';

export interface Component {
  platform: string;
  [key: string]: unknown;
}

type TopicOf = Record<Exclude<DeviceTopic, 'availability'>, string>;

const IS_ABOVE_ZERO = "{{ 'None' if value == '' else 'ON' if value | float(0) > 0 else 'OFF' }}";

/**
 * Makes a template for the `details` topic. For a cleared topic it gives an empty string, which Home Assistant ignores.
 */
function ofDetails(expression: string): string {
  return `{{ (${expression}) if value else '' }}`;
}

/** Home Assistant requires a doorbell to have the event `ring`, so the template renames our `press` to that. */
function doorbellKeys(events: readonly string[]): object {
  return {
    event_types: events.map((type) => (type === 'press' ? 'ring' : type)),
    value_template: `{"event_type": "{{ 'ring' if value_json.event_type == 'press' else value_json.event_type }}"}`,
  };
}

function switchKeys(device: DeviceState, { state, set }: TopicOf): object {
  const both = { command_topic: set, state_topic: state };
  switch (platformOf(device)) {
    case 'binary_sensor':
      return { state_topic: state };
    case 'button':
      return { command_topic: set, payload_press: 'ON' };
    case 'valve':
      return { ...both, payload_open: 'ON', payload_close: 'OFF', state_open: 'ON', state_closed: 'OFF' };
    case 'lock':
      return {
        ...both,
        payload_unlock: 'ON',
        payload_lock: 'OFF',
        state_unlocked: 'ON',
        state_locked: 'OFF',
      };
    default:
      return both;
  }
}

function numberKeys(device: DeviceState, exposes: ExposedNumber, { state, set }: TopicOf): object {
  const { total, min, max, step, stops } = exposes;
  const { unit } = classFor(device);
  const both = { command_topic: set, state_topic: state };
  switch (platformOf(device)) {
    case 'light':
      return {
        ...both,
        state_value_template: IS_ABOVE_ZERO,
        // By default Home Assistant sends ON after each brightness, which would set a dimmer to full.
        on_command_type: 'brightness',
        brightness_scale: 255,
        brightness_command_topic: set,
        brightness_command_template: '{{ (value / 255) | round(4) }}',
        brightness_state_topic: state,
        brightness_value_template: '{{ value | float(0) * 255 }}',
      };
    case 'fan':
      return {
        ...both,
        state_value_template: IS_ABOVE_ZERO,
        // Home Assistant sends ON before each speed, which would briefly run the fan at full. RESUME uses its last
        // speed.
        command_template: "{{ 'RESUME' if value == 'ON' else value }}",
        percentage_command_topic: set,
        percentage_command_template: '{{ value / 100 }}',
        percentage_state_topic: state,
        percentage_value_template: '{{ (value | float(0) * 100) | round | int }}',
      };
    case 'number':
      return {
        ...both,
        unit_of_measurement: unit,
        min,
        max,
        step,
        value_template: stops && "{{ value or 'None' }}",
      };
    default:
      return {
        state_topic: state,
        unit_of_measurement: unit ?? (!total ? undefined : step === undefined ? 'pulses' : 'units'),
        state_class: total ? 'total_increasing' : 'measurement',
        suggested_display_precision: device.decimals,
      };
  }
}

function coverKeys({ shares }: ExposedCover, { details, set }: TopicOf): object {
  return {
    command_topic: set,
    state_topic: details,
    // "stopped" is never sent, since Home Assistant takes a cover that stops while closing for closed.
    value_template: ofDetails(
      "value_json.motion if value_json.motion in ['opening', 'closing'] else 'None' if value_json.value is none else 'open' if value_json.value > 0 else 'closed'",
    ),
    ...(shares && {
      position_topic: details,
      position_template: ofDetails(
        "'' if value_json.value is none else (value_json.value * 100) | round | int",
      ),
      set_position_topic: set,
      set_position_template: '{{ value / 100 }}',
    }),
  };
}

function climateKeys(
  { mode, min, max, unit = '' }: ExposedThermostat,
  { state, details, set }: TopicOf,
): object {
  return {
    modes: ['off', mode],
    mode_command_topic: set,
    mode_command_template: "{{ 'OFF' if value == 'off' else 'ON' }}",
    mode_state_topic: state,
    mode_state_template: `{{ '${mode}' if value == 'ON' else 'off' }}`,
    temperature_command_topic: set,
    temperature_command_template: '{"target": {{ value }} }',
    temperature_state_topic: details,
    temperature_state_template: ofDetails('value_json.target'),
    current_temperature_topic: details,
    current_temperature_template: ofDetails('value_json.current'),
    action_topic: details,
    action_template: ofDetails(
      `'${mode}ing' if value_json.running else 'idle' if value_json.value else 'off'`,
    ),
    // With no unit here, Home Assistant converts nothing, which is right for a reading that is not a temperature.
    temperature_unit: { '°C': 'C', '°F': 'F' }[usualSpelling(unit)],
    min_temp: min,
    max_temp: max,
    temp_step: 0.5,
    precision: 0.1,
  };
}

function keysOfKind(device: DeviceState, topics: TopicOf): object {
  const { exposes } = device;
  switch (exposes.kind) {
    case 'switch':
      return switchKeys(device, topics);
    case 'number':
      return numberKeys(device, exposes, topics);
    case 'events':
      return {
        state_topic: topics.event,
        ...(device.class === 'doorbell' ? doorbellKeys(exposes.events) : { event_types: exposes.events }),
      };
    case 'cover':
      return coverKeys(exposes, topics);
    case 'thermostat':
      return climateKeys(exposes, topics);
  }
}

/** Gives the device's entities by their keys: its own, and one for a counter's rate. */
export function componentsOf(device: DeviceState, id: string, topics: Topics): [string, Component][] {
  const { name, label = name, exposes } = device;
  if (device.home_assistant === false) return [];
  const topicOf = (kind: DeviceTopic): string => topics.ofDevice(id, name, kind);
  const [state, details, event, set] = (['state', 'details', 'event', 'set'] as const).map(topicOf);
  const entity = (key: string, component: Component): [string, Component] => [
    key,
    {
      ...component,
      // A board's id has no dot, so no two devices can get the same unique_id.
      unique_id: `gpioline.${id}.${key}`,
      // A component's availability list replaces the board's, so it must repeat the board's status topic.
      availability: [{ topic: topics.ofBoard(id, 'status') }, { topic: topicOf('availability') }],
      availability_mode: 'all',
    },
  ];
  const own = entity(name, {
    platform: platformOf(device),
    ...keysOfKind(device, { state, details, event, set }),
    name: label,
    device_class: classFor(device).class,
  });
  if (exposes.kind !== 'number' || !exposes.rate) return [own];
  const rate = classForRate(exposes.rate.unit);
  return [
    own,
    // This key cannot clash with another device's, since no name in a board file has a colon.
    entity(`${name}:rate`, {
      platform: 'sensor',
      name: `${label} rate`,
      state_topic: details,
      value_template: ofDetails('value_json.rate'),
      state_class: 'measurement',
      device_class: rate.class,
      unit_of_measurement: rate.unit,
    }),
  ];
}
