// Home Assistant's device discovery. It rejects the whole message for one key that it does not know.
import type { BoardConfig } from '../../board/file/board-file.js';
import type { DeviceConfig } from '../../board/file/devices.js';
import { EVENT_TYPES } from '../../board/model/api.js';
import { parseObject, toObject, type Topics } from '../wire/topics.js';

/** Home Assistant publishes `online` here when it starts. */
export const BIRTH_TOPIC = 'homeassistant/status';

/** A class that its platform does not know would cost the entity. */
const CLASSES: Record<string, string | undefined> = {
  switch: 'outlet switch',
  button: 'identify restart update',
  event: 'button doorbell motion',
  binary_sensor:
    'battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat light lock moisture motion ' +
    'moving occupancy opening plug power presence problem running safety smoke sound tamper update vibration window',
};

/** The classes that can be a rising total. Each takes only certain units. */
const SENSOR_UNITS = new Map([
  ['energy', 'Wh kWh MWh MJ GJ'],
  ['gas', 'm³ ft³ CCF'],
  ['water', 'L m³ ft³ gal CCF'],
  ['volume', 'mL L m³ ft³ gal CCF'],
  ['precipitation', 'mm cm in'],
  ['distance', 'mm cm m km in ft yd mi'],
  ['duration', 's min h d'],
  ['weight', 'mg g kg oz lb'],
]);

interface Component {
  platform: string;
  [key: string]: unknown;
}

export interface Discovery {
  components: Record<string, Component>;
  availability_topic: string;
  [key: string]: unknown;
}

export function configTopic(id: string): string {
  return `homeassistant/device/${id}/config`;
}

export function isDiscoveryTopic(topic: string): boolean {
  return topic === BIRTH_TOPIC || /^homeassistant\/.*\/config$/s.test(topic);
}

function platformOf({ name, type, settings }: DeviceConfig, id: string, topics: Topics): Component {
  const state = { state_topic: topics.ofDevice(id, name, type === 'button' ? 'event' : 'state') };
  const command = { command_topic: topics.ofDevice(id, name, 'set') };
  switch (type) {
    case 'output':
      return settings.pulse
        ? { platform: 'button', ...command, payload_press: 'ON' }
        : { platform: 'switch', ...command, ...state };
    case 'input':
      return { platform: 'binary_sensor', ...state };
    case 'button':
      return { platform: 'event', ...state, event_types: EVENT_TYPES };
    case 'counter': {
      const unit = settings.unit ?? (settings.per_unit ? 'units' : 'pulses');
      return { platform: 'sensor', ...state, unit_of_measurement: unit, state_class: 'total_increasing' };
    }
    case 'dimmer':
      return { platform: 'number', ...command, ...state, min: 0, max: 1, step: 0.01 };
  }
}

function componentOf(device: DeviceConfig, id: string, topics: Topics): Component {
  const { name, type, settings } = device;
  const { class: kind = '', unit = '' } = settings;
  const component = platformOf(device, id, topics);
  const [known, word] =
    type === 'counter' ? [SENSOR_UNITS.get(kind), unit] : [CLASSES[component.platform], kind];
  const fits = known?.split(' ').includes(word);
  // An id has no dot, so no two devices have the same unique_id.
  return {
    ...component,
    unique_id: `gpioline.${id}.${name}`,
    name,
    device_class: fits ? kind : undefined,
  };
}

export function discoveryOf(
  { id, location, devices }: BoardConfig,
  topics: Topics,
  { version, model }: { version: string; model: string | null },
): Discovery {
  return {
    device: {
      identifiers: [`gpioline.${id}`],
      name: id,
      model: model ?? undefined,
      sw_version: version,
      suggested_area: location,
    },
    origin: { name: 'gpioline', sw_version: version },
    availability_topic: topics.ofBoard(id, 'status'),
    // At a higher one its client would keep a command through an outage, and send it afterwards.
    qos: 0,
    components: Object.fromEntries(devices.map((device) => [device.name, componentOf(device, id, topics)])),
  };
}

/** Whether a retained config is this board's, and not some other program's with the same id. */
export function isOwn(retained: string, present: Discovery): boolean {
  return parseObject(retained)?.availability_topic === present.availability_topic;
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
