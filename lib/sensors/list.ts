import { invalid, show } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import { currentSystem, isSimulated } from '../system/current.js';
import { requireLinux } from '../system/linux.js';
import { UNITS, type FoundSensor, type Sensors } from '../system/sensors.js';
import { howToAddSensor, synonymsOf } from './advice.js';
import { kernelSensors, SYSFS } from './kernel/find.js';
import { oneWireBuses, type OneWireBus } from './kernel/one-wire.js';

/** One thing that a sensor measures. */
export interface SensorChannel {
  /** The quantity, such as `temperature`. Where a sensor has several of one, a number follows, as in `voltage0`. */
  name: string;
  /** The unit of its readings. */
  unit: '°C' | '%' | 'hPa' | 'lx' | 'V' | 'A' | 'W';
}

/** A sensor, as `listSensors` describes it. */
export interface SensorInfo {
  /** The kernel's name for the device, such as `28-00075a1b2c01` or `1-0076`. It stays the same after a reboot. */
  id: string;
  /** The name by which its driver knows the chip, such as `bme280`. */
  driver: string;
  /** What it measures. */
  channels: SensorChannel[];
}

export function currentSensors(): Sensors {
  const { sensors } = currentSystem();
  if (sensors) return sensors;
  requireLinux();
  return kernelSensors(SYSFS);
}

export function infoOf({ id, driver, channels }: FoundSensor): SensorInfo {
  return { id, driver, channels: channels.map(({ name, quantity }) => ({ name, unit: UNITS[quantity] })) };
}

export function allSensors(): FoundSensor[] {
  return currentSensors()
    .find()
    .sort((a, b) => Number(a.id > b.id) - Number(a.id < b.id));
}

/** Lists the sensors that the kernel's drivers have, in the order of their ids. It measures nothing. */
export function listSensors(): SensorInfo[] {
  return allSensors().map(infoOf);
}

function listed(sensors: readonly FoundSensor[]): string {
  return sensors.map(({ id, driver }) => `${show(id)} (${driver})`).join(', ');
}

/**
 * Finds the sensors with this name, and throws if there are none. It tries ids, then drivers' names, then other names.
 */
export function sensorsCalled(idOrDriver: unknown): FoundSensor[] {
  if (typeof idOrDriver !== 'string' || idOrDriver === '')
    throw invalid(
      `a sensor is an id, such as "1-0076", or a driver's name, such as "bme280", not ${show(idOrDriver)}`,
    );
  const sensors = allSensors();
  const wanted = idOrDriver.toLowerCase();
  const called = (namesOf: (sensor: FoundSensor) => readonly string[]): FoundSensor[] =>
    sensors.filter((sensor) => namesOf(sensor).some((name) => name.toLowerCase() === wanted));
  const matches = [
    called(({ id }) => [id]),
    called(({ driver }) => [driver]),
    called(({ driver, otherNames }) => [...synonymsOf(driver), ...otherNames]),
  ].find(({ length }) => length > 0);
  if (matches) return matches;
  const present = sensors.length > 0 ? `the sensors are ${listed(sensors)}` : 'there are no sensors';
  throw new GpioError(
    'CHIP_NOT_FOUND',
    `cannot find sensor ${show(idOrDriver)}: ${present}; ${howToAddSensor(wanted)}`,
  );
}

export function findSensor(idOrDriver: unknown): FoundSensor {
  const matches = sensorsCalled(idOrDriver);
  if (matches.length === 1) return matches[0];
  throw invalid(`${show(idOrDriver)} could be any of ${listed(matches)}: give the id of one`);
}

/** Lists the 1-Wire buses and their devices. A simulated board has sensors, but no 1-Wire bus. */
export function surveyOneWire(): OneWireBus[] {
  return isSimulated() ? [] : oneWireBuses(SYSFS);
}
