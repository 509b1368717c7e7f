// The kernel's own drivers on models of the chips. The expected values come from the data sheets' rules.
import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listSensors, openSensor } from '../../lib/sensors.js';
import { expectRejection } from '../support/buses.js';
import {
  ads1115Registers,
  bme280Registers,
  BOSCH,
  sensirionFrame,
  sensorBuses,
  words,
} from '../support/sensors.js';

/** The floating-point form of the BME280's compensation. */
function compensated({ t, p, h }) {
  const [[t1, t2, t3], [p1, p2, p3, p4, p5, p6, p7, p8, p9], [h1, h2, h3, h4, h5, h6]] = Object.values(BOSCH);
  const fine = (t / 2 ** 14 - t1 / 2 ** 10) * t2 + (t / 2 ** 17 - t1 / 2 ** 13) ** 2 * t3;
  const x = fine / 2 - 64000;
  const zero = ((x * x * p6) / 2 ** 15 + 2 * x * p5) / 4 + p4 * 2 ** 16;
  const gain = (1 + ((p3 * x * x) / 2 ** 19 + p2 * x) / 2 ** 34) * p1;
  const rough = ((2 ** 20 - p - zero / 2 ** 12) * 6250) / gain;
  const pascals = rough + ((p9 * rough ** 2) / 2 ** 31 + (rough * p8) / 2 ** 15 + p7) / 16;
  const y = fine - 76800;
  const wet =
    (h - h4 * 64 - (h5 / 2 ** 14) * y) * (h2 / 2 ** 16) * (1 + (h6 / 2 ** 26) * y * (1 + (h3 / 2 ** 26) * y));
  return { temperature: fine / 5120, humidity: wet * (1 - (h1 * wet) / 2 ** 19), pressure: pascals / 100 };
}

const near = (readings, digits) =>
  Object.fromEntries(Object.entries(readings).map(([name, value]) => [name, expect.closeTo(value, digits)]));

test('lists each chip once, by its place, with its channels and their units', () => {
  const { add } = sensorBuses({ adc: true });
  add('bme280', 0x76, bme280Registers());
  add('ads1115', 0x48, ads1115Registers());
  add('sht3x', 0x44, sensirionFrame(0, 0));
  add('ina219', 0x40, words(0x399f));
  add('bh1750', 0x23, words(0));
  const lines = listSensors().map(
    ({ id, driver, channels }) =>
      `${id} ${driver}: ${channels.map(({ name, unit }) => `${name} ${unit}`).join(', ')}`,
  );
  expect(lines).toEqual([
    '1-0023 bh1750: illuminance lx',
    '1-0040 ina219: voltage0 V, voltage1 V, current A, power W',
    '1-0044 sht3x: temperature °C, humidity %',
    '1-0048 ads1115: voltage0 V, voltage1 V, voltage2 V, voltage3 V',
    '1-0076 bme280: temperature °C, humidity %, pressure hPa',
    `spi0.0 mcp3008: ${Array.from({ length: 8 }, (_, input) => `voltage${input} V`).join(', ')}`,
  ]);
  const ids = ['ads1015', 'ADS1115', 'bmp280', 'ina2xx', 'mcp320x'].map((name) => openSensor(name).id);
  expect(ids).toEqual(['1-0048', '1-0048', '1-0076', '1-0040', 'spi0.0']);
});

test('a BME280 gives the example of its data sheet, and frost', async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('bme280', 0x76, bme280Registers()));
  expect(await sensor.read()).toMatchObject(near({ temperature: 25.08, pressure: 1006.53 }, 2));
  const frost = { t: 400_000, p: 400_000, h: 33_000 };
  i2c[1].load(0x76, bme280Registers(frost));
  expect(compensated(frost).temperature).toBeLessThan(-10);
  expect(await sensor.read()).toEqual(near(compensated(frost), 1));
});

test("a BME280's unmeasured value is an error, and so is the humidity of a BMP280 that passes for one", async () => {
  const { add } = sensorBuses();
  await expectRejection(
    openSensor(add('bme280', 0x76, bme280Registers({ t: 0x80000 }))).read(),
    'IO',
    /temperature.*EIO/,
  );
  const impostor = openSensor(
    add('bme280', 0x77, bme280Registers({ chipId: 0x58, h: 0, calibration: [0, 0, 0, 0, 0, 0] })),
  );
  await expectRejection(impostor.read(), 'IO', /the humidity of sensor "1-0077": .* not a BMP280/);
  expect(await impostor.read('temperature')).toBe(25.08);
});

test('a BMP280 has no humidity', async () => {
  const { add } = sensorBuses();
  const sensor = openSensor(add('bmp280', 0x76, bme280Registers({ chipId: 0x58 })));
  expect(await sensor.read()).toEqual(near({ temperature: 25.08, pressure: 1006.53 }, 2));
  await expectRejection(sensor.read('humidity'), 'INVALID_ARGUMENT', /it has temperature, pressure$/);
});

test.each([
  [0x6666, 0x8000],
  [0x2000, 0xffff],
  [0x41d4, 0],
])('an SHT3x that sends %i and %i gives what they stand for', async (t, h) => {
  const sensor = openSensor(sensorBuses().add('sht3x', 0x44, sensirionFrame(t, h)));
  expect(await sensor.read()).toEqual(
    near({ temperature: -45 + (175 * t) / 65535, humidity: (100 * h) / 65535 }, 2),
  );
});

test.each([0x00, 0xff])(
  "an SHT3x's message of bytes that are all %i is an error on both channels",
  async (byte) => {
    const sensor = openSensor(sensorBuses().add('sht3x', 0x44, Buffer.alloc(6, byte)));
    for (const channel of ['temperature', 'humidity'])
      await expectRejection(sensor.read(channel), 'IO', /outside the -40 to 125 °C/);
  },
);

test("an SHT4x's humidity is cropped near the ends of its range, and an error far beyond them", async () => {
  const { add, remove } = sensorBuses();
  const humidityFor = (frame) =>
    openSensor(add('sht4x', 0x44, frame))
      .read('humidity')
      .finally(() => remove(0x44));
  const frameOf = (percent) => sensirionFrame(0x6666, Math.round(((percent + 6) / 125) * 65535));
  expect([await humidityFor(frameOf(-1)), await humidityFor(frameOf(102))]).toEqual([0, 100]);
  expect(await humidityFor(frameOf(55))).toBeCloseTo(55, 2);
  for (const percent of [-6, 119]) await expectRejection(humidityFor(frameOf(percent)), 'IO', /impossible/);
  await expectRejection(humidityFor(words(0x6666, 0, 0)), 'IO', /EIO/);
});

test('an ADS1115 gives the volts at each input, and an input beyond its range is an error', async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('ads1115', 0x48, ads1115Registers(1.5, 0, -0.25, 2.0479)));
  expect(await sensor.read()).toEqual({ voltage0: 1.5, voltage1: 0, voltage2: -0.25, voltage3: 2.047875 });
  i2c[1].load(0x48, ads1115Registers(3.3, -2.1, 1, 1));
  for (const channel of ['voltage0', 'voltage1'])
    await expectRejection(
      sensor.read(channel),
      'IO',
      new RegExp(`the ${channel} .* end of the converter's range`),
    );
  expect(await sensor.read('voltage2')).toBe(1);

  const folder = readdirSync('/sys/bus/i2c/devices/1-0048').find((name) => name.startsWith('iio:'));
  writeFileSync(`/sys/bus/iio/devices/${folder}/in_voltage0_scale`, '0.125');
  expect(await sensor.read('voltage0')).toBe(3.3);
});

test('a BH1750 gives its count divided by 1.2, until it is dazzled', async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('bh1750', 0x23, words(0x8390)));
  expect(await sensor.read('illuminance')).toBeCloseTo(0x8390 / 1.2, 1);
  i2c[1].load(0x23, words(0));
  expect(await sensor.read()).toEqual({ illuminance: 0 });
  i2c[1].load(0x23, words(0xffff));
  await expectRejection(sensor.read(), 'IO', /brighter than it can measure/);
});

test('an LM75 gives half degrees, below zero too', async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('lm75', 0x48, words(0)));
  for (const celsius of [0, 85, 25.5, -0.5, -55]) {
    i2c[1].load(0x48, words(celsius * 256));
    expect(await sensor.read()).toEqual({ temperature: celsius });
  }
});

test("an INA219 gives volts, amperes and watts, for the driver's shunt of 10 mΩ", async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('ina219', 0x40, words(0x399f)));
  i2c[1].load(0x40, words(0x399f, -2000, (12_000 / 4) << 3, 1200, -2000, 4096));
  expect(await sensor.read()).toEqual({ voltage0: -0.02, voltage1: 12, current: -2, power: 24 });
});

test('an MCP3008 asks for its reference voltage, and then gives its share of that', async () => {
  sensorBuses({ adc: true });
  await expectRejection(openSensor('mcp3008').read('voltage5'), 'INVALID_ARGUMENT', /referenceVolts/);
  const readings = await openSensor('spi0.0', { referenceVolts: 3.3 }).read();
  expect(Object.values(readings)).toEqual(
    Array.from({ length: 8 }, (_, input) => expect.closeTo((3.3 * (100 * input + 23)) / 1024, 9)),
  );
});
