// Chooses a device's platform and class in Home Assistant, which drops an entity whose class suits neither its platform nor its unit.
import type { DeviceState } from './device.js';
import { usualSpelling } from './units.js';

type Platform =
  | NonNullable<DeviceState['as']>
  | 'switch'
  | 'button'
  | 'binary_sensor'
  | 'event'
  | 'sensor'
  | 'number'
  | 'cover'
  | 'climate';

function byClass(units: Record<string, string>): Map<string, string[]> {
  return new Map(Object.entries(units).map(([name, list]) => [name, list.split(' ')]));
}

const OF_ANY_SENSOR = {
  precipitation: 'mm cm in',
  distance: 'mm cm m km in ft yd mi nmi',
  duration: 's min h d',
  weight: 'mg g kg oz lb',
};
const PRESSURES = 'Pa hPa kPa bar cbar mbar mmHg inHg psi';

/** The classes that can be a rising total, and the units of each. */
const TOTAL_UNITS = byClass({
  energy: 'J kJ MJ GJ mWh Wh kWh MWh GWh TWh cal kcal Mcal Gcal',
  gas: 'L m³ ft³ CCF MCF',
  water: 'L gal m³ ft³ CCF MCF',
  volume: 'mL L m³ ft³ gal CCF',
  ...OF_ANY_SENSOR,
});

/** The classes that can be a measurement, and the units of each. */
const MEASUREMENT_UNITS = byClass({
  temperature: '°C °F K',
  humidity: '%',
  moisture: '%',
  battery: '%',
  pressure: PRESSURES,
  atmospheric_pressure: PRESSURES,
  illuminance: 'lx',
  carbon_dioxide: 'ppm',
  voltage: 'mV V kV MV',
  current: 'mA A',
  power: 'mW W kW MW GW TW',
  volume_flow_rate: 'L/min L/h L/s m³/h gal/min',
  ...OF_ANY_SENSOR,
});

const CLASSES: Partial<Record<Platform, string[]>> = {
  switch: ['outlet', 'switch'],
  button: ['identify', 'restart', 'update'],
  event: ['button', 'doorbell', 'motion'],
  binary_sensor: (
    'battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat light lock moisture motion ' +
    'moving occupancy opening plug power presence problem running safety smoke sound tamper update vibration window'
  ).split(' '),
  valve: ['water', 'gas'],
  cover: 'awning blind curtain damper door garage gate shade shutter window'.split(' '),
};

export const ALL_CLASSES = [
  ...Object.values(CLASSES).flat(),
  ...TOTAL_UNITS.keys(),
  ...MEASUREMENT_UNITS.keys(),
];

/** An input of one of these classes is 1 while its door is open. */
export const OPENINGS = ['door', 'garage_door', 'window'];

type Entity = Pick<DeviceState, 'exposes' | 'as' | 'class' | 'unit' | 'pulse_ms'>;

export function platformOf({ exposes, as, pulse_ms: pulseMs }: Entity): Platform {
  if (as) return as;
  switch (exposes.kind) {
    case 'switch':
      return !exposes.settable ? 'binary_sensor' : pulseMs ? 'button' : 'switch';
    case 'number':
      // Home Assistant drops a number that is outside its entity's range, so one with no range is shown as a reading.
      return exposes.settable && exposes.min !== undefined && exposes.max !== undefined ? 'number' : 'sensor';
    case 'events':
      return 'event';
    case 'cover':
      return 'cover';
    case 'thermostat':
      return 'climate';
  }
}

/** The class and the unit to send to Home Assistant. If the device's own class cannot be sent, `dropped` says why. */
export function classFor(device: Entity): { class?: string; unit?: string; dropped?: string } {
  const { exposes, unit } = device;
  if (device.class === undefined) return { unit };
  const platform = platformOf(device);
  // Home Assistant calls the class "garage_door" on a binary sensor, but "garage" on a cover.
  const name = platform === 'cover' && device.class === 'garage_door' ? 'garage' : device.class;
  const unitsByClass = exposes.kind === 'number' && exposes.total ? TOTAL_UNITS : MEASUREMENT_UNITS;
  const known = platform === 'sensor' ? [...unitsByClass.keys()] : (CLASSES[platform] ?? []);
  if (!known.includes(name)) {
    const others = known.length > 0 ? `only the classes ${known.join(', ')}` : 'no class';
    return { unit, dropped: `its ${platform.replace('_', ' ')} entities take ${others}` };
  }
  const units = platform === 'sensor' ? unitsByClass.get(name) : undefined;
  if (!units) return { class: name };
  const spelt = usualSpelling(unit ?? '');
  if (units.includes(spelt)) return { class: name, unit: spelt };
  return { unit, dropped: `it needs one of the units ${units.join(', ')}` };
}

/** The class and the unit of a counter's rate, which has no class in the board file. */
export function classForRate(unit: string | undefined): { class?: string; unit?: string } {
  const spelt = usualSpelling(unit ?? '');
  const name = ['power', 'volume_flow_rate'].find((each) => MEASUREMENT_UNITS.get(each)?.includes(spelt));
  return name ? { class: name, unit: spelt } : { unit };
}
