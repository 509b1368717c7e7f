// What only the real i2c-dev and spidev show: other adapters' errnos and limits, multiplexers, drivers and permissions.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listI2cBuses, openI2c, scanI2c } from '../../lib/i2c.js';
import { listSpiDevices, openSpi } from '../../lib/spi.js';
import * as spiDevice from '../../lib/spi-device.js';
import {
  ABSENT,
  addMultiplexer,
  bindDriver,
  busHabits,
  EEPROM,
  EXPANDER,
  expectRejection,
  hexOf,
  SENSOR,
} from '../support/buses.js';
import { insertModule, openDescriptors, removeModule } from '../support/kernel.js';
import { NOBODY, tool } from '../support/process.js';
import { expectError, range, use } from '../support/wait.js';

const HABITS = ['bcm2835', 'designware', 'bitbang', 'smbus', 'piix4'];
const SPI = { bus: 0, chipSelect: 1 };
const open = (bus, address, options?) => use(openI2c({ bus, address }, options));

function i2cStub() {
  insertModule('i2c-stub', `chip_addr=${SENSOR}`);
  onTestFinished(() => removeModule('i2c-stub'));
}

test("no answer is NO_ANSWER, whichever errno the driver has, and each adapter's abilities are listed", async () => {
  i2cStub();
  busHabits({ i2c: HABITS });
  const errnos = [];
  for (const bus of range(6))
    errnos.push(
      (await expectRejection(open(bus, ABSENT).readRegisters(0, 1), 'NO_ANSWER', 'no answer')).errno,
    );
  expect(errnos).toEqual(['ENODEV', 'EREMOTEIO', 'EREMOTEIO', 'ENXIO', 'ENXIO', 'ENXIO']);
  const abilitiesOf = ({ name, abilities }) =>
    [name, ...Object.keys(abilities).filter((key) => abilities[key])].join(' ');
  expect(listI2cBuses().map(abilitiesOf)).toEqual([
    'SMBus stub driver emptyWrite registerBlocks',
    'bcm2835 plainI2c emptyWrite registerBlocks',
    'designware plainI2c registerBlocks',
    'bitbang plainI2c emptyWrite registerBlocks',
    'smbus emptyWrite registerBlocks',
    'piix4 emptyWrite',
  ]);
});

describe.each([
  ['smbus', 32],
  ['piix4', 2],
])('an adapter like %s, with only SMBus calls', (habit, limit) => {
  test('puts the same bytes on the wire as one with plain I2C', async () => {
    const { i2c } = busHabits({ i2c: ['bitbang', habit] });
    const exercise = async (bus) => {
      const [sensor, eeprom] = [open(bus, SENSOR), open(bus, EEPROM, { registerBytes: 2 })];
      const results = [
        await sensor.write([]),
        await sensor.write([3]),
        await eeprom.writeRegisters(0x102, [9]),
      ];
      for (const length of new Set([1, 2, limit])) {
        await sensor.writeRegisters(3, range(length, length));
        results.push(await sensor.readRegisters(3, length), await sensor.read(1));
        results.push(await sensor.transfer([{ write: [3] }, { read: length }]));
      }
      return [results, i2c[bus].crossed()];
    };
    const plain = await exercise(1);
    expect(plain[1]).toContain(`48 w:03 r:${hexOf(range(limit, limit))}`);
    expect(await exercise(2)).toEqual(plain);
  });

  test('refuses what it cannot do in one transfer, and says its limit', async () => {
    const { i2c } = busHabits({ i2c: [habit] });
    const sensor = open(1, SENSOR);
    for (const attempt of [
      () => sensor.readRegisters(0, limit + 1),
      () => sensor.writeRegisters(0, range(limit + 1)),
      () => sensor.read(2),
      () => sensor.transfer([{ write: [1] }, { write: [2] }]),
      () => open(1, EEPROM, { registerBytes: 2 }).readRegisters(0, 1),
    ])
      await expectRejection(attempt(), 'UNSUPPORTED', new RegExp(`only SMBus calls.*up to ${limit} bytes`));
    expect(i2c[1].crossed()).toEqual([]);
  });
});

test("registers work on the kernel's i2c-stub, and a block that it cuts short is an error", async () => {
  i2cStub();
  const sensor = open(0, SENSOR);
  await sensor.writeRegisters(4, [1, 2, 3]);
  expect(execFileSync('i2cget', ['-y', '0', `${SENSOR}`, '6'], { encoding: 'utf8' })).toBe('0x03\n');
  expect(hexOf(await sensor.readRegisters(5, 2))).toBe('0203');
  await expectRejection(sensor.readRegisters(254, 4), 'IO', 'EIO');
});

test('a transfer that the driver ends early, or an empty one that it lacks, is an error', async () => {
  const { i2c } = busHabits({ i2c: ['designware'] });
  const sensor = open(1, SENSOR);
  await expectRejection(sensor.write([]), 'UNSUPPORTED', 'none that is empty');
  i2c[1].set('cut_short', 1);
  await expectRejection(sensor.transfer([{ write: [0] }, { read: 2 }]), 'IO', 'EIO');
  await expectRejection(sensor.readRegisters(0, 2), 'IO', 'EIO');
});

test.each([
  [110, 'ETIMEDOUT', 'holds SDA or SCL low'],
  [11, 'EAGAIN', 'another controller'],
  [4, 'EINTR', 'the kernel answered EINTR'],
  [117, 'Unknown system error -117', 'the kernel answered'],
])('errno %i fails a transfer and a scan, which does not call the bus empty', async (errno, name, advice) => {
  const { i2c, spi } = busHabits({ i2c: ['bcm2835'], spi: ['bcm2835'] });
  for (const bus of [i2c[1], spi[0]]) bus.set('error', errno);
  expect((await expectRejection(open(1, SENSOR).read(1), 'IO', advice)).errno).toBe(name);
  await expectRejection(scanI2c(1), 'IO', advice);
  await expectRejection(use(openSpi(SPI, { speedHz: 1000 })).transfer([1]), 'IO', name);
});

test('a scan goes on where an adapter refuses a probe, or reports no answer as EIO', async () => {
  const { i2c } = busHabits({ i2c: ['bcm2835'] });
  i2c[1].set('error', 95);
  expect(await scanI2c(1)).toEqual({ found: [], held: [], skipped: range(112, 8) });
  i2c[1].set('error', 5);
  expect(await scanI2c(1)).toEqual({ found: [], held: [], skipped: [] });
});

test.each(HABITS)(
  'on %s, a scan sends what i2cdetect sends, and the command draws what it draws',
  async (habit) => {
    const { i2c } = busHabits({
      i2c: [habit],
      chips: [0x03, 0x08, 0x2f, 0x30, 0x37, 0x38, 0x4f, 0x50, 0x55, 0x5f, 0x60, 0x77],
    });
    bindDriver(1, 'dummy', 0x55);
    const drawn = execFileSync('i2cdetect', ['-y', '1'], { encoding: 'utf8', stdio: 'pipe' });
    const sent = i2c[1].crossed();
    const { status, stdout } = await tool('i2c 1');
    const grid = (text) => text.split('\n', 9).map((line) => line.replaceAll('??', '  ').trimEnd());
    expect([status, grid(stdout), i2c[1].crossed()]).toEqual([0, grid(drawn), sent]);
    expect(stdout).toContain('UU: 0x55 is held by the kernel driver "dummy"');
  },
);

test('a driver is named across a multiplexer, in both directions, but not from another channel', () => {
  busHabits({ i2c: ['bitbang'], chips: [0x70, EXPANDER, SENSOR] });
  const [first, second] = addMultiplexer(1, 'pca9543');
  bindDriver(first, 'pca9555', EXPANDER);
  expectError(() => open(1, EXPANDER), 'LINE_BUSY', '"pca953x"');
  expectError(() => open(second, 0x70), 'LINE_BUSY', '"pca954x"');
  bindDriver(second, 'dummy', EXPANDER);
  expectError(() => open(second, EXPANDER), 'LINE_BUSY', '"dummy"');
});

test('a missing bus says how to get it, by what the kernel has', async () => {
  expectError(() => open(1, SENSOR), 'CHIP_NOT_FOUND', /no I2C buses.*dtparam=i2c_arm=on/);
  expectError(() => openSpi(SPI, { speedHz: 1 }), 'CHIP_NOT_FOUND', /no SPI devices.*dtparam=spi=on/);
  busHabits({ i2c: ['bcm2835'], spi: ['bcm2835'], spidev: false });
  expectError(() => openSpi(SPI, { speedHz: 1 }), 'CHIP_NOT_FOUND', 'sudo modprobe spidev');
  expect(listSpiDevices()).toEqual([]);
  expect((await tool('doctor')).stdout).toMatch(/note +spidev0\.1 .*\n +fix: .*modprobe spidev/);
  insertModule('spidev');
  for (const node of ['/dev/i2c-1', '/dev/spidev0.1']) rmSync(node);
  expectError(() => open(1, SENSOR), 'CHIP_NOT_FOUND', 'with Docker, add --device /dev/i2c-1');
  expectError(
    () => openSpi(SPI, { speedHz: 1 }),
    'CHIP_NOT_FOUND',
    'with Docker, add --device /dev/spidev0.1',
  );
});

test('a user who may not open a bus is given the udev rule, by the command and by doctor', async () => {
  busHabits({ i2c: ['smbus'], spi: ['bcm2835'] });
  expect((await tool('i2c')).stdout).toBe('i2c-1 [smbus] (SMBus only)\n');
  expect((await tool('i2c --json', NOBODY)).stdout).toBe(
    '[{"bus":1,"path":"/dev/i2c-1","name":"smbus","abilities":null}]\n',
  );
  expect(await tool('i2c 1', NOBODY)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('SUBSYSTEM=="i2c-dev"'),
  });
  expect((await tool('doctor', NOBODY)).stdout).toMatch(
    /note +i2c-1 .*\n.*"i2c-dev".*\nnote +spidev0\.0 .*\n.*"spidev"/,
  );
});

test("opening undoes another program's loopback, and keeps the polarity of chip select", () => {
  const { spi } = busHabits({ spi: ['everything'] });
  spiDevice
    .openSync(0, 1, { loopback: true, noChipSelect: true, chipSelectHigh: true, bitsPerWord: 16 })
    .closeSync();
  const device = use(openSpi(SPI, { speedHz: 1000, lsbFirst: true, mode: 1 }));
  expect(device.transferSync([1])).toEqual(Buffer.of(0xfe));
  expect(spi[0].crossed()).toEqual(['1: 01 mode=d bits=8 hz=1000 us=0;']);
});

test("spidev's limit is read from the kernel", async () => {
  busHabits({ spi: ['bcm2835'], spidev: ['bufsiz=65536'] });
  writeFileSync('/sys/kernel/debug/bus-habits/spi-0/quiet', '1');
  const device = use(openSpi(SPI, { speedHz: 1000 }));
  expect(hexOf(await device.transfer(Buffer.alloc(65536)))).toBe('ff'.repeat(65536));
  await expectRejection(
    device.transfer(Buffer.alloc(2 ** 21)),
    'INVALID_ARGUMENT',
    /spidev's limit is 65536.*bufsiz=2097152/,
  );
});

test('opening, failing to open, scanning and closing leak no descriptor', async () => {
  busHabits({ i2c: ['bcm2835'], spi: ['bcm2835'] });
  bindDriver(1, 'dummy', EXPANDER);
  const before = openDescriptors();
  for (let round = 0; round < 20; round++) {
    const devices = [openI2c({ bus: 1, address: SENSOR }), openSpi(SPI, { speedHz: 1000 })];
    expectError(() => open(1, EXPANDER), 'LINE_BUSY');
    expectError(() => openSpi(SPI, { speedHz: 1000, lsbFirst: true }), 'UNSUPPORTED');
    const done = [devices[0].read(1), devices[1].transfer([1])];
    for (const device of devices) device.close();
    await Promise.all(done);
  }
  await scanI2c(1);
  listI2cBuses();
  expect(openDescriptors()).toBe(before);
});
