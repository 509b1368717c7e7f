// Home Assistant's device discovery. It rejects the whole message for one key that it does not know.
import type { BoardInfo } from '../api/board-api.js';
import type { DeviceState } from '../api/device.js';
import { classFor, platformOf } from '../api/entity-classes.js';
import type { ExposedNumber } from '../api/kinds.js';
import { parseObject, toObject } from '../common/objects.js';
import type { Topics } from './wire/topics.js';

/** Home Assistant publishes `online` here when it starts. */
export const BIRTH_TOPIC = 'homeassistant/status';

const ORIGIN = 'gpioline';

/** Home Assistant demands that a doorbell rings. Our own topic says `press`, as for any button. */
function doorbellKeys(events: readonly string[]): object {
  return {
    event_types: events.map((type) => (type === 'press' ? 'ring' : type)),
    value_template: `{"event_type": "{{ 'ring' if value_json.event_type == 'press' else value_json.event_type }}"}`,
  };
}

export interface Software {
  version: string;
  model: string | null;
}

interface Component {
  platform: string;
  [key: string]: unknown;
}

export interface Discovery {
  components: Record<string, Component>;
  availability: { topic: string }[];
  [key: string]: unknown;
}

export function configTopic(id: string): string {
  return `homeassistant/device/${id}/config`;
}

export function isDiscoveryTopic(topic: string): boolean {
  return topic === BIRTH_TOPIC || /^homeassistant\/.*\/config$/s.test(topic);
}

function keysOfNumber(device: DeviceState, { settable, total, min, max, step }: ExposedNumber): object {
  const { unit } = classFor(device);
  if (total)
    return {
      unit_of_measurement: unit ?? (step === undefined ? 'pulses' : 'units'),
      state_class: 'total_increasing',
    };
  return { unit_of_measurement: unit, ...(settable ? { min, max, step } : { state_class: 'measurement' }) };
}

function keysOfKind(device: DeviceState, id: string, topics: Topics): object {
  const { name, exposes } = device;
  const state = { state_topic: topics.ofDevice(id, name, 'state') };
  const command = exposes.settable && { command_topic: topics.ofDevice(id, name, 'set') };
  switch (exposes.kind) {
    case 'switch':
      return { ...command, ...(platformOf(device) === 'button' ? { payload_press: 'ON' } : state) };
    case 'number':
      return { ...command, ...state, ...keysOfNumber(device, exposes) };
    case 'events':
      return {
        state_topic: topics.ofDevice(id, name, 'event'),
        ...(device.class === 'doorbell' ? doorbellKeys(exposes.events) : { event_types: exposes.events }),
      };
  }
}

function componentOf(device: DeviceState, id: string, topics: Topics): Component {
  const { name } = device;
  return {
    platform: platformOf(device),
    ...keysOfKind(device, id, topics),
    // An id has no dot, so no two devices have the same unique_id.
    unique_id: `gpioline.${id}.${name}`,
    name,
    device_class: classFor(device).class,
    // A component's list replaces the board's, so it names the board's topic too.
    availability: [
      { topic: topics.ofBoard(id, 'status') },
      { topic: topics.ofDevice(id, name, 'availability') },
    ],
    availability_mode: 'all',
  };
}

export function discoveryOf(
  { id, location }: BoardInfo,
  devices: readonly DeviceState[],
  topics: Topics,
  { version, model }: Software,
): Discovery {
  return {
    device: {
      identifiers: [`gpioline.${id}`],
      name: id,
      model: model ?? undefined,
      sw_version: version,
      suggested_area: location ?? undefined,
    },
    origin: { name: ORIGIN, sw_version: version },
    availability: [{ topic: topics.ofBoard(id, 'status') }],
    // At a higher QoS, Home Assistant's client would keep a command through an outage, and send it afterwards.
    qos: 0,
    components: Object.fromEntries(devices.map((device) => [device.name, componentOf(device, id, topics)])),
  };
}

/** Whether a retained config is this board's. One that an older version left names the status in `availability_topic`. */
export function isOwn(retained: string, present: Discovery): boolean {
  const { availability, availability_topic: topic } = parseObject(retained) ?? {};
  const [first] = Array.isArray(availability) ? (availability as unknown[]) : [];
  return (topic ?? toObject(first)?.topic) === present.availability[0].topic;
}

/** A config that gpioline made under another prefix still counts as ours, since a board's prefix may have been changed. */
export function isAnotherProgram(retained: string): boolean {
  return retained !== '' && toObject(parseObject(retained)?.origin)?.name !== ORIGIN;
}

/** The config that removes what the retained one has and the present one lacks. Undefined if there is nothing. */
export function removalOf(retained: string, present: Discovery): Discovery | undefined {
  const kept = new Map(Object.entries(present.components));
  const gone = Object.entries(toObject(parseObject(retained)?.components) ?? {}).flatMap(
    ([key, component]) => {
      const platform = toObject(component)?.platform;
      return typeof platform === 'string' && platform !== kept.get(key)?.platform
        ? [[key, { platform }] as const]
        : [];
    },
  );
  return gone.length > 0 ? { ...present, components: Object.fromEntries([...kept, ...gone]) } : undefined;
}
