import { closeSync, openSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { openI2c } from '../../lib/i2c.js';
import { openSpi } from '../../lib/spi.js';
import { busEndings } from '../installed/bus-endings.js';
import {
  addMultiplexer,
  busDescriptors,
  busHabits,
  EEPROM,
  expectRejection,
  hexOf,
  SENSOR,
  unplugged,
} from '../support/buses.js';
import { ROOT, startProgram, success } from '../support/process.js';
import { eventually, range, use } from '../support/wait.js';

const open = (bus, address = SENSOR, options?) => use(openI2c({ bus, address }, options));
const openOnSpi = (bus, chipSelect) => use(openSpi({ bus, chipSelect }, { speedHz: 1000 }));
const reachesDriver = (bus) => eventually(() => expect(bus.isWaiting()).toBe(true));

test('two stuck buses, with many calls waiting, hold up neither the event loop, other buses nor node:fs', async () => {
  const { i2c, spi } = busHabits({ i2c: ['bcm2835', 'bcm2835'], spi: ['bcm2835', 'bcm2835'] });
  for (const bus of [i2c[1], spi[0]]) bus.set('stuck', 1);
  const [sensor, adc] = [open(1), openOnSpi(0, 0)];
  const stuck = range(300).flatMap(() => [sensor.read(1), adc.transfer([1])]);
  await Promise.all([i2c[1], spi[0]].map(reachesDriver));

  // In the kernel, setting an SPI device up, or closing it, waits for the transfer that is under way.
  for (const device of [openOnSpi(0, 0), openOnSpi(0, 1), open(1)]) device.close();
  expect(await open(2).read(1)).toEqual(Buffer.of(0));
  expect(await openOnSpi(1, 1).transfer([0])).toEqual(Buffer.of(0xff));
  expect((await stat('/')).isDirectory()).toBe(true);

  expect([i2c[1].crossed(), spi[0].crossed()]).toEqual([[], []]);
  for (const bus of [i2c[1], spi[0]]) bus.set('stuck', 0);
  expect(await Promise.all(stuck)).toHaveLength(600);
});

test('however many buses are stuck, a thread is left for node:fs, and a freed one goes to the bus that has waited', async () => {
  const { i2c } = busHabits({ i2c: Array(6).fill('bcm2835') });
  const buses = i2c.slice(1);
  for (const bus of buses) bus.set('stuck', 1);
  const done = range(6, 1).flatMap((bus) => [open(bus).read(1), open(bus).read(1)]);
  await Promise.all(buses.slice(0, 3).map(reachesDriver));
  expect((await stat('/')).isDirectory()).toBe(true);
  expect(buses.map((bus) => bus.isWaiting())).toEqual([true, true, true, false, false, false]);
  buses[0].set('stuck', 0);
  await reachesDriver(buses[3]);
  expect(buses[0].crossed()).toHaveLength(1);
  for (const bus of buses) bus.set('stuck', 0);
  await Promise.all(done);
});

test("a stuck multiplexer's channels take one thread between them", async () => {
  const { i2c } = busHabits({ i2c: ['bitbang', 'bitbang'], chips: [0x70, SENSOR] });
  const channels = addMultiplexer(1, 'pca9548');
  i2c[1].set('stuck', 1);
  const done = channels.map((channel) => open(channel).read(1));
  await reachesDriver(i2c[1]);
  expect(await open(2).read(1)).toEqual(Buffer.of(0));
  i2c[1].set('stuck', 0);
  await Promise.all(done);
});

test('a descriptor stays open under a call in flight, even when a Sync call has run its close', async () => {
  const { i2c } = busHabits({ i2c: ['bcm2835'] });
  i2c[1].set('delay_ms', 30);
  const [first, second] = [open(1), open(1, EEPROM)];
  const before = busDescriptors();
  const done = first.write([1]);
  first.close();
  second.writeSync([2]);
  const other = openSync('/dev/null', 'r');
  expect(busDescriptors()).toEqual(before);
  expect(before).not.toContain(`${other}`);
  closeSync(other);
  await done;
  expect([busDescriptors().length, i2c[1].crossed()]).toEqual([1, ['48 w:01', '50 w:02']]);
});

test('a Sync call never overtakes a call that has only just gone to the pool', async () => {
  const { i2c } = busHabits({ i2c: ['bcm2835'] });
  const sensor = open(1);
  for (const round of range(100)) {
    const done = sensor.write([round, 0]);
    sensor.writeSync([round, 1]);
    await done;
    await setImmediate();
  }
  expect(i2c[1].crossed()).toEqual(
    range(100).flatMap((round) => [0, 1].map((step) => `48 w:${hexOf([round, step])}`)),
  );
});

test('a Sync call waits for a call that is queued behind other work in the pool', async () => {
  const { i2c } = busHabits({ i2c: ['bcm2835'] });
  const program = startProgram(
    `import { pbkdf2 } from 'node:crypto';
    import { openI2c } from 'gpioline/i2c';
    const sensor = openI2c({ bus: 1, address: ${SENSOR} });
    await sensor.write([0]);
    pbkdf2('', '', 2000, 20, 'sha1', () => {});
    sensor.write([1]);
    sensor.writeSync([2]);`,
    { env: { UV_THREADPOOL_SIZE: '1' } },
  );
  expect([await program.ended, i2c[1].crossed()]).toEqual([success(''), ['48 w:00', '48 w:01', '48 w:02']]);
});

test("the kernel's memory outlives collections, and is not the program's own buffer", async () => {
  const { spi } = busHabits({ spi: ['bcm2835'] });
  spi[0].set('stuck', 1);
  const program = startProgram(
    `import { readFileSync, writeFileSync } from 'node:fs';
    import { setImmediate } from 'node:timers/promises';
    import { openSpi } from 'gpioline/spi';
    const bytes = new Uint8Array(4000).fill(0x0f);
    const done = openSpi({ bus: 0, chipSelect: 1 }, { speedHz: 1000 }).transfer(bytes);
    while (readFileSync('${spi[0].folder}/waiting', 'utf8') !== '1\\n') await setImmediate();
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
    gc();
    const others = Array.from({ length: 500 }, () => Buffer.alloc(8064, 0x55));
    writeFileSync('${spi[0].folder}/stuck', '0');
    console.log([...new Set(await done)].join(), [...new Set(Buffer.concat(others))].join());`,
    { flags: ['--expose-gc'] },
  );
  expect(await program.ended).toEqual(success('240 85\n'));
});

test('a bus that is unplugged under a transfer fails that one and those that wait', async () => {
  const { i2c } = busHabits({ i2c: ['bcm2835'] });
  i2c[1].set('stuck', 1);
  const sensor = open(1);
  const failures = range(3).map(() => expectRejection(sensor.read(1), 'CHIP_REMOVED', 'the bus was removed'));
  await reachesDriver(i2c[1]);
  await unplugged(i2c[1], '/sys/bus/i2c/devices/i2c-1');
  i2c[1].set('stuck', 0);
  await Promise.all(failures);
});

test.each(['i2c', 'spi'].flatMap(busEndings))('%s', (_, check) => {
  busHabits({ i2c: ['bcm2835'], spi: ['bcm2835'] });
  return check(ROOT);
});
