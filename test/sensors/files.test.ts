// Drivers that no emulated kernel can run, on files that are laid out as theirs are.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import type * as Files from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { listSensors, openSensor } from '../../lib/sensors.js';
import { kernelSensors } from '../../lib/sensors/kernel/find.js';
import { setStartedSystem } from '../../lib/system/current.js';
import { systemError } from '../../lib/system/errno.js';
import { linux } from '../../lib/system/linux.js';
import { expectRejection } from '../support/buses.js';
import { temporaryDirectory } from '../support/process.js';

// A file cannot fail as a driver does, so each read first takes a step from this list: an errno, or something to do.
const { steps, pauses } = vi.hoisted(() => ({ steps: [], pauses: [] }));
vi.mock('node:fs/promises', async (original) => {
  const files = await original<typeof Files>();
  const readFile = async (path, encoding) => {
    const step = steps.shift();
    if (typeof step === 'string') throw systemError(step, 'read');
    step?.();
    return files.readFile(path, encoding);
  };
  return { ...files, readFile };
});
vi.mock('node:timers/promises', () => ({ setTimeout: async (ms) => void pauses.push(ms) }));

let root;
beforeEach(() => {
  root = temporaryDirectory();
  steps.length = pauses.length = 0;
  setStartedSystem({ ...linux, sensors: kernelSensors(root) });
});
afterEach(() => setStartedSystem(undefined));

/** Makes a folder under /devices, with a link to it in `listing`. It returns a function that writes more files. */
function folder(listing, path, files) {
  const target = `${root}/devices/${path}`;
  for (const each of [target, `${root}/${listing}`]) mkdirSync(each, { recursive: true });
  symlinkSync(target, `${root}/${listing}/${basename(path)}`);
  const write = (more) =>
    Object.entries(more).forEach(([name, text]) => writeFileSync(`${target}/${name}`, `${text}\n`));
  write(files);
  return write;
}

const iio = (device, files, number = 0) => folder('bus/iio/devices', `${device}/iio:device${number}`, files);

function hwmon(device, files, number = 0) {
  const path = `${device}/hwmon/hwmon${number}`;
  const write = folder('class/hwmon', path, files);
  symlinkSync(`${root}/devices/${dirname(dirname(path))}`, `${root}/devices/${path}/device`);
  return write;
}

const dhtFiles = (temperature, humidity) => ({
  in_temp_input: temperature,
  in_humidityrelative_input: humidity,
});
const dht = (...values) => iio('platform/dht11@4', { name: 'dht11@4', ...dhtFiles(...values) });

test('a DHT22 is listed once, and gives frost and a true 0 °C', async () => {
  const write = dht(-10_100, 65_200);
  hwmon('platform/iio-hwmon@4', { name: 'iio_hwmon@4', temp1_input: -10_100, humidity1_input: 65_200 });
  expect(listSensors()).toMatchObject([{ id: 'dht11@4', driver: 'dht11' }]);
  const sensor = openSensor('dht22');
  expect(await sensor.read()).toEqual({ temperature: -10.1, humidity: 65.2 });
  write(dhtFiles(0, 40_000));
  expect([await sensor.read('temperature'), pauses]).toEqual([0, []]);
});

test('a DHT is tried four times, at least 2 s apart', async () => {
  dht(21_000, 50_000);
  const sensor = openSensor('dht11');
  steps.push('EIO', 'ETIMEDOUT', 'EIO');
  expect(await sensor.read()).toEqual({ temperature: 21, humidity: 50 });
  expect(pauses).toEqual([2050, 2050, 2050]);
  steps.push('ETIMEDOUT', 'EIO', 'EIO', 'EIO', 'ENOMEM');
  await expectRejection(sensor.read(), 'IO', /EIO.*a DHT11 that sends decimals/);
});

test.each([
  [0, 0, /only zeros/],
  [-3_276_700, 50_000, /impossible/],
  [400_000, 50_000, /outside the -40 to 125 °C/],
])(
  "a DHT's %i and %i are an error on both channels, unless another try is sound",
  async (temperature, humidity, message) => {
    const write = dht(temperature, humidity);
    const sensor = openSensor('dht11');
    for (const channel of ['temperature', 'humidity'])
      await expectRejection(sensor.read(channel), 'IO', message);
    steps.push(undefined, undefined, () => write(dhtFiles(5000, 60_000)));
    expect(await sensor.read()).toEqual({ temperature: 5, humidity: 60 });
  },
);

test.each(['', 'nan', '12abc', '0x10', '1e3', '1 2', '\0', '9'.repeat(400)])(
  'the text %j is not a number',
  async (text) => {
    hwmon('1-0048', { name: 'lm75', temp1_input: text });
    await expectRejection(openSensor('lm75').read(), 'IO', /in place of a number/);
  },
);

test("IIO's raw values take a channel's own offset and scale before those of its type, and come in our units", async () => {
  iio('spi0.1', {
    name: 'many',
    ...{
      in_voltage2_raw: 100,
      in_voltage10_raw: -100,
      in_voltage10_scale: 2,
      in_voltage_scale: '0.500000001',
    },
    ...{ in_voltage2_offset: 20, in_voltage_offset: -50, 'in_voltage2-voltage10_raw': 1 },
    ...{ in_temp0_raw: 3, in_temp_scale: 250, in_temp_offset: '-4.5', in_pressure_input: '101.325000000' },
    ...{ in_current_input: 1500, in_power_input: 2500, in_illuminance_raw: 7, in_accel_x_raw: 1 },
  });
  expect(Object.entries(await openSensor('spi0.1').read())).toEqual([
    ['temperature', -0.375],
    ['pressure', 1013.25],
    ['voltage2', 0.06000000012],
    ['voltage10', -0.3],
    ['current', 1.5],
    ['power', 2.5],
  ]);
});

test("an HX711's zero is 0x800000, and its scale is that of the input that was just read", async () => {
  const write = iio('platform/weight', {
    name: 'hx711',
    in_voltage0_raw: 0x800000 - 1000,
    in_voltage1_raw: 0,
    in_voltage_scale: 9,
  });
  steps.push(() => write({ in_voltage_scale: '0.000002328' }));
  expect(await openSensor('hx711').read('voltage0')).toBe(-2.328e-6);
  await expectRejection(openSensor('hx711').read('voltage1'), 'IO', /end of the converter's range/);
});

test.each([
  [
    'bme680',
    { in_humidityrelative_input: '45.123000000', in_temp_input: 80 },
    { temperature: 0.08, humidity: 45.123 },
  ],
  ['bme680', { in_humidityrelative_input: 45_123 }, { humidity: 45.123 }],
  [
    'mpl3115',
    { in_temp_raw: 360, in_temp_scale: '0.062500', in_pressure_raw: 400_000, in_pressure_scale: '0.000250' },
    { temperature: 22.5, pressure: 1000 },
  ],
  ['mpl3115', { in_temp_raw: 360, in_temp_scale: '62.500000' }, { temperature: 22.5 }],
  [
    'hts221',
    { in_humidityrelative_raw: 100, in_humidityrelative_offset: 9900, in_humidityrelative_scale: '0.004' },
    { humidity: 40 },
  ],
])(
  "%s is right whether or not this kernel's driver keeps to IIO's units (%#)",
  async (name, files, readings) => {
    iio('1-0076', { name, ...files });
    expect(await openSensor(name).read()).toEqual(readings);
  },
);

test("an SHT3x's humidity at the end of its range counts only if it is measured twice", async () => {
  const write = hwmon('1-0044', { name: 'sht3x', temp1_input: 21_000, humidity1_input: 99_998 });
  expect(await openSensor('sht3x').read('humidity')).toBe(99.998);
  steps.push(undefined, undefined, () => write({ humidity1_input: 50_000 }));
  expect(await openSensor('sht3x').read('humidity')).toBe(50);
});

test.each([
  ['sts3x', { temp1_input: 129_997 }],
  ['aht10', { temp1_input: -50_000, humidity1_input: 0 }],
])('the message of a stuck line is an error from %s too', async (name, files) => {
  hwmon('1-0038', { name, ...files });
  await expectRejection(openSensor(name).read(), 'IO', /outside the -40 to 125 °C/);
});

test('a converter with neither a scale nor a known resolution is an error, even with referenceVolts', async () => {
  iio('spi0.0', { name: 'unheard-of', in_voltage0_raw: 5 });
  await expectRejection(openSensor('spi0.0', { referenceVolts: 3.3 }).read(), 'UNSUPPORTED', /no scale/);
});

test('a fault on one input of a monitor is an error on that channel alone', async () => {
  hwmon('1-004c', { name: 'lm90', temp1_input: 30_000, temp2_input: 127_000, temp2_fault: 1 });
  const sensor = openSensor('lm90');
  expect(await sensor.read('temperature1')).toBe(30);
  await expectRejection(sensor.read(), 'IO', /temperature2 .* a fault on that input/);
});

test("a board's thermometers go by their type, whatever their numbers, and what measures nothing is not listed", async () => {
  const zone = (number, type, temp) =>
    folder('class/thermal', `virtual/thermal/thermal_zone${number}`, { type, temp });
  zone(0, 'gpu-thermal', 50_000);
  zone(1, 'cpu-thermal', 60_000);
  hwmon('virtual/thermal/thermal_zone1', { name: 'cpu_thermal', temp1_input: 60_000 });
  hwmon('platform/cooling_fan', { name: 'pwmfan', fan1_input: 3000 }, 1);
  expect(listSensors().map(({ id }) => id)).toEqual(['cpu-thermal', 'gpu-thermal']);
  expect(await openSensor('cpu-thermal').read()).toEqual({ temperature: 60 });
});

test('a sensor that goes during a read is an error, whatever the file then said', async () => {
  hwmon('1-0048', { name: 'lm75', temp1_input: 1000 });
  steps.push(() => rmSync(`${root}/devices/1-0048`, { recursive: true }));
  await expectRejection(openSensor('lm75').read(), 'CHIP_REMOVED', /has gone/);
});
