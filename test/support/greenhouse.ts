// A board that has guards, actions, a thermostat and a cover, and a simulated Pi that has its sensors.
import { readFileSync, writeFileSync } from 'node:fs';
import { ROOT, temporaryDirectory } from './process.js';

/** This board's page listens on every address, so run it only in a network namespace of the test's own. */
export const GREENHOUSE_WITH_PAGE = readFileSync(`${ROOT}/test/fixtures/greenhouse.yaml`, 'utf8');
export const withoutPage = (board) => board.replace(/^page:.*\n/m, '');
export const GREENHOUSE = withoutPage(GREENHOUSE_WITH_PAGE);
export const [AIR, SOIL] = ['28-00075a1b2c01', '1-0048'];

export const PI_WITH_SENSORS = {
  base: 'rpi5',
  sensors: [
    { id: AIR, driver: 'ds18b20', readings: { temperature: 12 } },
    { id: SOIL, driver: 'ads1115', readings: { voltage0: 2.3, voltage1: 0 } },
  ],
};

/** Writes PI_WITH_SENSORS to a file for `--sim`, and returns its path. */
export function piWithSensors() {
  const path = `${temporaryDirectory()}/pi.json`;
  writeFileSync(path, JSON.stringify(PI_WITH_SENSORS));
  return path;
}

export function boardOf(...devices) {
  return `id: garage\ndevices:\n${devices.map((device) => `  ${device}\n`).join('')}`;
}
