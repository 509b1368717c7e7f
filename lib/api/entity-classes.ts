// Chooses a device's platform and class in Home Assistant, which drops an entity whose class suits neither its platform nor its unit.
import type { DeviceState } from './device.js';

export type Platform = 'switch' | 'button' | 'binary_sensor' | 'event' | 'sensor' | 'number';

/** The classes that can be a rising total, and the units of each. */
const SENSOR_UNITS = new Map(
  Object.entries({
    energy: 'J kJ MJ GJ mWh Wh kWh MWh GWh TWh cal kcal Mcal Gcal',
    gas: 'L m³ ft³ CCF MCF',
    water: 'L gal m³ ft³ CCF MCF',
    volume: 'mL L m³ ft³ gal CCF',
    precipitation: 'mm cm in',
    distance: 'mm cm m km in ft yd mi nmi',
    duration: 's min h d',
    weight: 'mg g kg oz lb',
  }).map(([name, units]) => [name, units.split(' ')]),
);

const CLASSES: Record<Platform, string[]> = {
  switch: ['outlet', 'switch'],
  button: ['identify', 'restart', 'update'],
  event: ['button', 'doorbell', 'motion'],
  binary_sensor: (
    'battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat light lock moisture motion ' +
    'moving occupancy opening plug power presence problem running safety smoke sound tamper update vibration window'
  ).split(' '),
  sensor: [...SENSOR_UNITS.keys()],
  number: [],
};

export const ALL_CLASSES = Object.values(CLASSES).flat();

/** Other ways to write a unit. None may change the case of a leading "m", which tells milli from mega. */
const SPELLINGS: [RegExp, string][] = [
  [/^(m\^?3|cubic met(er|re)s?)$/i, 'm³'],
  [/^(ft\^?3|cubic f(oo|ee)t)$/i, 'ft³'],
  [/^(l|lit(er|re)s?)$/i, 'L'],
  [/^ml$/, 'mL'],
  [/^gal(lons?)?$/i, 'gal'],
  [/^kw[ ·]?h$/i, 'kWh'],
  [/^wh$/i, 'Wh'],
  [/^ccf$/i, 'CCF'],
];

type Entity = Pick<DeviceState, 'exposes' | 'class' | 'unit' | 'pulse_ms'>;

export function platformOf({ exposes, pulse_ms: pulseMs }: Entity): Platform {
  switch (exposes.kind) {
    case 'switch':
      return !exposes.settable ? 'binary_sensor' : pulseMs ? 'button' : 'switch';
    case 'number':
      return exposes.settable ? 'number' : 'sensor';
    case 'events':
      return 'event';
  }
}

/** The class and the unit that Home Assistant is given. `dropped` says why the device's own class is not. */
export function classFor(device: Entity): { class?: string; unit?: string; dropped?: string } {
  const { class: name, unit } = device;
  if (name === undefined) return { unit };
  const platform = platformOf(device);
  const known = CLASSES[platform];
  if (!known.includes(name)) {
    const others = known.length > 0 ? `only the classes ${known.join(', ')}` : 'no class';
    return { unit, dropped: `its ${platform.replace('_', ' ')} entities take ${others}` };
  }
  const units = platform === 'sensor' ? SENSOR_UNITS.get(name) : undefined;
  if (!units) return { class: name };
  const spelt = SPELLINGS.find(([pattern]) => pattern.test(unit ?? ''))?.[1] ?? unit;
  if (units.includes(spelt ?? '')) return { class: name, unit: spelt };
  return { unit, dropped: `it needs one of the units ${units.join(', ')}` };
}
