// The kernel's own w1_therm, on a model of a bus with DS18B20s.
import { readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { listSensors, openSensor } from '../../lib/sensors.js';
import { POWER_ON, scratchpad } from '../../scripts/vm/one-wire.js';
import { expectRejection } from '../support/buses.js';
import { NOBODY, tool } from '../support/process.js';
import { sensorBuses } from '../support/sensors.js';
import { eventually } from '../support/wait.js';

const degrees = (celsius) => scratchpad(celsius * 16);
const readAll = (sensors) => Promise.all(sensors.map((sensor) => sensor.read('temperature')));
/**
 * Waits for a line in the bus's log. Unlike `crossed`, it does not empty the log, which could lose a line
 * that arrives meanwhile.
 */
const logged = (bus, line) =>
  eventually(() => expect(readFileSync(`${bus.folder}/log`, 'utf8')).toContain(line));

/** Sharing a conversion needs the event loop to run during it, so under emulation it must not be short. */
const LONG_MS = 2000;

/** `ms` is how long the kernel waits for a conversion. */
function busWith(scratchpads, ms = 20) {
  const [bus] = sensorBuses({ oneWire: 1 }).oneWire;
  const ids = scratchpads.map((bytes, slot) => bus.attach(slot, bytes));
  for (const id of ids) writeFileSync(`${bus.master}/${id}/conv_time`, `${ms}`);
  return { bus, ids, sensors: ids.map((id) => openSensor(id)) };
}

test('a DS18B20 is listed once, though hwmon shows it too', () => {
  const { ids } = busWith([degrees(20)]);
  expect(readFileSync('/sys/class/hwmon/hwmon0/name', 'utf8')).toBe('w1_slave_temp\n');
  expect(listSensors()).toEqual([
    { id: ids[0], driver: 'ds18b20', channels: [{ name: 'temperature', unit: '°C' }] },
  ]);
  expect([openSensor('w1_therm').id, openSensor('DS18B20').id]).toEqual([ids[0], ids[0]]);
});

test("gives the temperatures of the data sheet's table, with a true 85 and a true 0", async () => {
  const { bus, sensors } = busWith([POWER_ON]);
  const table = [
    [0x07d0, 125],
    [0x0550, 85],
    [0x0191, 25.062],
    [0x0008, 0.5],
    [0, 0],
    [0xfff8, -0.5],
    [0xff5e, -10.125],
    [0xfc90, -55],
  ];
  for (const [register, temperature] of table) {
    bus.measures(0, scratchpad(register));
    expect(await sensors[0].read()).toEqual({ temperature });
  }
});

test.each([
  ['the power-on value', POWER_ON, '85000\n', 'IO', /power-on value of 85 °C/],
  ['too little power', scratchpad(0x07ff, 0x0c), '127937\n', 'IO', /too little power/],
  ['nine zero bytes', Buffer.alloc(9), '0\n', 'IO', /only zeros/],
  ['a value beyond its range', degrees(-127), '-127000\n', 'IO', /outside the -55 to 125 °C/],
  ['a wrong checksum', degrees(20).fill(0, 8), '', 'NO_ANSWER', /no valid answer/],
])(
  "%s is an error, alone or among others, whatever the kernel's own file says",
  async (_, bytes, file, code, message) => {
    const { bus, ids, sensors } = busWith([degrees(1), degrees(2)], 200);
    bus.measures(0, bytes);
    expect(readFileSync(`${bus.master}/${ids[0]}/temperature`, 'utf8')).toBe(file);
    await expectRejection(sensors[0].read(), code, message);
    const [, neighbour] = await Promise.all([
      expectRejection(sensors[0].read(), code, message),
      sensors[1].read(),
    ]);
    expect(neighbour).toEqual({ temperature: 2 });
  },
);

test("a MAX31850 may be hotter than a DS18B20, and its thermocouple's fault is an error", async () => {
  const [bus] = sensorBuses({ oneWire: 1 }).oneWire;
  const sensor = openSensor(bus.attach(0, scratchpad(1000 * 16, 0xff, 0xf0), 0x3b));
  expect(await sensor.read('temperature')).toBe(1000);
  bus.measures(0, scratchpad(0x7ffd, 0xff, 0xf0));
  await expectRejection(sensor.read(), 'IO', /thermocouple/);
});

test('a sensor that loses its wire is an error, before and after the kernel drops it, and works when it returns', async () => {
  const { bus, ids, sensors } = busWith([degrees(7)]);
  bus.cut(0);
  await expectRejection(sensors[0].read(), 'NO_ANSWER', /4\.7 kΩ/);
  bus.forget(ids[0]);
  bus.attach(1, degrees(30));
  await expectRejection(sensors[0].read(), 'CHIP_REMOVED', /has gone/);
  bus.attach(0, degrees(8));
  expect(await sensors[0].read('temperature')).toBe(8);
});

test('20 sensors share one conversion, and leave no measurement behind for a later read', async () => {
  const temperatures = Array.from({ length: 20 }, (_, index) => index - 5);
  const { bus, sensors } = busWith(temperatures.map(degrees), LONG_MS);
  expect(await readAll(sensors)).toEqual(temperatures);
  expect(bus.crossed()).toEqual(['convert all']);

  await readAll(sensors.slice(0, 2));
  expect(readFileSync(`${bus.master}/therm_bulk_read`, 'utf8')).toBe('0\n');
  bus.measures(19, degrees(60));
  expect(await sensors[19].read('temperature')).toBe(60);
  expect(bus.crossed()).toEqual(['convert all', 'convert 19']);
});

test('reads that come during a conversion share the next one', async () => {
  const { bus, sensors } = busWith([1, 2, 3].map(degrees), LONG_MS);
  const first = sensors[0].read('temperature');
  await logged(bus, 'convert 0');
  expect([await readAll(sensors.slice(1)), await first]).toEqual([[2, 3], 1]);
  expect(bus.crossed()).toEqual(['convert 0', 'convert all']);
});

test('a measurement that another program has left behind is not given as new', async () => {
  const { bus, sensors } = busWith([degrees(10)]);
  writeFileSync(`${bus.master}/therm_bulk_read`, 'trigger\n');
  bus.measures(0, degrees(30));
  expect(await sensors[0].read('temperature')).toBe(30);
});

test("a read waits out another program's conversion of the whole bus", async () => {
  const { bus, sensors } = busWith([degrees(10)], 750);
  const triggered = writeFile(`${bus.master}/therm_bulk_read`, 'trigger\n');
  await logged(bus, 'convert all');
  expect(await sensors[0].read('temperature')).toBe(10);
  await triggered;
});

test('a bus on which nothing answers gives errors, and no old measurement afterwards', async () => {
  const { bus, sensors } = busWith([1, 2].map(degrees));
  await readAll(sensors);
  bus.set('error', 5);
  await Promise.all(sensors.map((sensor) => expectRejection(sensor.read(), 'NO_ANSWER', /no valid answer/)));
  bus.set('error', 0);
  bus.measures(0, degrees(40));
  expect(await readAll(sensors)).toEqual([40, 2]);
});

test('a start of all that fails after a long wait does not pass off the old measurements as new', async () => {
  const { bus, sensors } = busWith([1, 2].map(degrees), 1);
  await readAll(sensors);
  bus.measures(0, degrees(40));
  bus.set('stuck', 1);
  const readings = readAll(sensors);
  await eventually(() => expect(bus.isWaiting()).toBe(true));
  bus.set('error', 5);
  bus.set('stuck', 0);
  // The event loop is held, so that the bus works again before any sensor is read.
  while (readFileSync(`${bus.master}/therm_bulk_read`, 'utf8') !== '1\n');
  bus.set('error', 0);
  expect(await readings).toEqual([40, 2]);
});

test('a second bus, to which the kernel gives no file for starting all, is read in turn', async () => {
  const [first, second] = sensorBuses({ oneWire: 2 }).oneWire;
  const ids = [first.attach(0, degrees(1)), second.attach(0, degrees(2)), second.attach(1, degrees(3))];
  expect(await readAll(ids.map((id) => openSensor(id)))).toEqual([1, 2, 3]);
  expect(second.crossed()).toEqual(['convert 0', 'convert 1']);
});

test('a user who may not start all reads them in turn, and doctor says how to be allowed', async () => {
  const { bus } = busWith([1, 2].map(degrees));
  const { status, stdout } = await tool('sensors --json', NOBODY);
  expect([status, JSON.parse(stdout).map(({ channels }) => channels[0].value)]).toEqual([0, [1, 2]]);
  expect(bus.crossed()).toEqual(['convert 0', 'convert 1']);
  expect((await tool('doctor', NOBODY)).stdout).toMatch(
    /^note +w1_bus_master1 2 devices, which take turns.*\n +fix: .*udev rule/m,
  );
});

test('doctor tells of a bus that finds nothing, only phantoms, or phantoms too', async () => {
  const [bus] = sensorBuses({ oneWire: 1 }).oneWire;
  const finding = async () =>
    JSON.parse((await tool('doctor --json')).stdout).find(({ check }) => check === 'w1_bus_master1');
  expect(await finding()).toMatchObject({ status: 'note', detail: 'finds no device' });
  const phantom = bus.attach(0, POWER_ON, 0x00);
  expect(await finding()).toMatchObject({
    detail: expect.stringMatching(`^finds only phantoms such as ${phantom}`),
    fix: expect.stringContaining('4.7 kΩ'),
  });
  expect(listSensors()).toEqual([]);
  bus.attach(1, degrees(20));
  expect((await finding()).detail).toMatch(/^finds 1 device, and phantoms/);
  bus.forget(phantom);
  expect(await finding()).toMatchObject({ status: 'ok', detail: '1 device' });
});
