// Sensors that move, vanish, fail and hang, on the kernel's own drivers.
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { openSensor } from '../../lib/sensors.js';
import { expectRejection } from '../support/buses.js';
import { openDescriptors } from '../support/kernel.js';
import { shell, success, tool } from '../support/process.js';
import { ads1115Registers, bme280Registers, sensirionFrame, sensorBuses, words } from '../support/sensors.js';
import { eventually, expectError } from '../support/wait.js';

const EREMOTEIO = 121;
const lm75At = (celsius) => words(celsius * 256);

test.each([
  ['hwmon', 'lm75', lm75At, 'temperature', (id) => readdirSync(`/sys/bus/i2c/devices/${id}/hwmon`)],
  [
    'IIO',
    'ads1115',
    ads1115Registers,
    'voltage0',
    (id) => readdirSync(`/sys/bus/i2c/devices/${id}`).filter((name) => /^iio:/.test(name)),
  ],
])(
  'a sensor whose number in %s has passed to another is not mistaken for it',
  async (_, name, registersFor, channel, numberOf) => {
    const { add, remove } = sensorBuses();
    add(name, 0x48, registersFor(1));
    const sensor = openSensor(name);
    const number = numberOf('1-0048');
    remove(0x48);
    expect(numberOf(add(name, 0x49, registersFor(2)))).toEqual(number);
    await expectRejection(sensor.read(channel), 'CHIP_REMOVED', /sensor "1-0048": it has gone/);
    expect(numberOf(add(name, 0x48, registersFor(1.5)))).not.toEqual(number);
    expect(await sensor.read(channel)).toBe(1.5);
    expect(() => openSensor(name)).toThrow(/could be any of "1-0048" .* "1-0049" .*: give the id/);
  },
);

test('another kind of chip at the same address and number is not read in its place', async () => {
  const { add, remove } = sensorBuses();
  const sensor = openSensor(add('lm75', 0x44, lm75At(20)));
  remove(0x44);
  add('sht3x', 0x44, sensirionFrame(0x6666, 0x8000));
  await expectRejection(sensor.read(), 'CHIP_REMOVED', /has gone/);
});

test('a chip that does not answer is an error until it does', async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('lm75', 0x48, lm75At(20)));
  i2c[1].set('error', EREMOTEIO);
  expect(await expectRejection(sensor.read(), 'NO_ANSWER', /does not answer/)).toMatchObject({
    errno: 'EREMOTEIO',
  });
  i2c[1].set('error', 0);
  expect(await sensor.read('temperature')).toBe(20);
});

test('a stuck bus holds one thread, its reads end at their limit, and other buses go on', async () => {
  const { add, i2c } = sensorBuses({ i2c: 2 });
  const stuck = [0x40, 0x44, 0x48, 0x49].map((address) =>
    openSensor(add('lm75', address, lm75At(1)), { timeoutMs: 200 }),
  );
  const other = openSensor(add('lm75', 0x48, lm75At(2), 2));
  i2c[1].set('stuck', 1);
  for (let round = 0; round < 3; round++)
    await Promise.all(
      stuck.map((sensor) => expectRejection(sensor.read(), 'NO_ANSWER', /no reading within 200 ms/)),
    );
  await eventually(() => expect(i2c[1].isWaiting()).toBe(true));
  expect(await other.read('temperature')).toBe(2);

  i2c[1].crossed();
  i2c[1].set('stuck', 0);
  expect(await openSensor('1-0049').read('temperature')).toBe(1);
  // The reads that were given up before their turn never reach the bus.
  expect(i2c[1].crossed().map((line) => line.slice(0, 2))).toEqual(['40', '49']);
});

test('ten sensors on stuck buses leave a thread for node:fs', async () => {
  const { add, i2c } = sensorBuses({ i2c: 10 });
  const buses = i2c.slice(1);
  const sensors = buses.map((_, index) =>
    openSensor(add('lm75', 0x48, lm75At(index), index + 1), { timeoutMs: 200_000 }),
  );
  for (const bus of buses) bus.set('stuck', 1);
  const readings = Promise.all(sensors.map((sensor) => sensor.read('temperature')));
  await eventually(() => expect(buses.filter((bus) => bus.isWaiting())).toHaveLength(3));
  expect(await readFile('/proc/sys/kernel/ostype', 'utf8')).toBe('Linux\n');
  for (const bus of buses) bus.set('stuck', 0);
  expect(await readings).toEqual(buses.map((_, index) => index));
});

test('a crowd of reads shares one transfer, and no read leaves a descriptor open', async () => {
  const { add, i2c } = sensorBuses();
  const sensor = openSensor(add('lm75', 0x48, lm75At(3)));
  const before = openDescriptors();
  i2c[1].crossed();
  const crowd = await Promise.all(Array.from({ length: 100 }, () => sensor.read('temperature')));
  expect([new Set(crowd), i2c[1].crossed().length]).toEqual([new Set([3]), 1]);
  for (let round = 0; round < 50; round++) {
    i2c[1].set('error', round % 2 ? 0 : EREMOTEIO);
    await Promise.allSettled([sensor.read()]);
  }
  expect(openDescriptors()).toBe(before);
});

test('gpioline sensors shows each channel, and says which have no reading', async () => {
  const { add } = sensorBuses({ adc: true });
  add('bme280', 0x76, bme280Registers());
  add('ads1115', 0x48, ads1115Registers(1.5, 3.3, 0, -1));
  expect(await tool('sensors bme280')).toEqual(
    success(
      expect.stringMatching(
        /^1-0076 \[bme280\]\n\ttemperature +25\.08 °C\n\thumidity +[\d.]+ %\n\tpressure +1006\.53 hPa\n$/,
      ),
    ),
  );
  expect(await tool('sensors 1-0048')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/voltage0 +1\.5 V\n\tvoltage1 +no reading\n\tvoltage2 +0 V/),
    stderr: expect.stringMatching(/^gpioline sensors: cannot read the voltage1 of sensor "1-0048": .*\n$/),
  });
  expect((await tool('sensors spi0.0')).stderr).toContain('--reference-volts');
  const { status, stdout } = await tool('sensors --json --reference-volts 2.048');
  const [ads, , mcp] = JSON.parse(stdout);
  expect([status, ads.channels[1], mcp.channels[0]]).toEqual([
    1,
    { name: 'voltage1', unit: 'V', value: null, error: expect.stringContaining('range') },
    { name: 'voltage0', unit: 'V', value: 0.046, error: null },
  ]);
});

test('gpioline sensors says how to add a sensor, and its command for I2C works', async () => {
  const { i2c } = sensorBuses();
  expect(await tool('sensors')).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringMatching(/no sensors.*dtoverlay=w1-gpio.*dtoverlay=dht11.*new_device/s),
  });
  const missing = await tool('sensors bme280');
  expect(missing).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"dtoverlay=i2c-sensor,bme280"'),
  });
  i2c[1].load(0x76, bme280Registers());
  await shell(/echo .*/.exec(missing.stderr)[0].replace('sudo ', '')).ended;
  expect((await tool('sensors bme280')).stdout).toContain('25.08 °C');
});

test.each([
  ['28-00075a1b2c01', '"dtoverlay=w1-gpio,gpiopin=4"'],
  ['DHT22', '"dtoverlay=dht11,gpiopin=4"'],
  ['3-0077', 'echo <chip> 0x77 | sudo tee /sys/bus/i2c/devices/i2c-3/new_device'],
  ['spi0.0', '"dtoverlay=mcp3008,spi0-0-present"'],
  ['ina219', /to add it: until the next boot.*echo ina219 0x40/],
  ['../x', 'to add a chip on I2C'],
])('the error for a missing %s says how to add it', (id, advice) => {
  expectError(() => openSensor(id), 'CHIP_NOT_FOUND', advice);
});
