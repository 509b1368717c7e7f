import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { openI2c } from '../../lib/i2c.js';
import { RegisterFile, simulate } from '../../lib/sim.js';
import { openSpi } from '../../lib/spi.js';
import { expectRejection } from '../support/buses.js';
import { expectError, use } from '../support/wait.js';

const SPI = { bus: 0, chipSelect: 1 };
let simulation, bus, sensor;
beforeEach(() => {
  simulation = use(simulate('rpi5'));
  bus = simulation.i2c(1);
  sensor = openI2c({ bus: 1, address: 0x48 });
});

test('the history shows how far a transfer got, and a chip can be taken away', async () => {
  bus.attach(0x48, { write: ([register]) => register !== 9, read: (length) => Array(length).fill(7) });
  await sensor.readRegisters(1, 2);
  await expectRejection(sensor.transfer([{ read: 1 }, { write: [9] }]), 'NO_ANSWER', '0x48');
  bus.detach(0x48);
  await expectRejection(sensor.read(1), 'NO_ANSWER', '0x48');
  expect(bus.history()).toEqual([
    { address: 0x48, messages: [{ write: Buffer.of(1) }, { read: Buffer.of(7, 7) }], answered: true },
    { address: 0x48, messages: [{ read: Buffer.of(7) }], answered: false },
    { address: 0x48, messages: [], answered: false },
  ]);
});

test("a chip's own error, or a reply of the wrong length, reaches the call, and the bus goes on", async () => {
  const thrown = new Error('unexpected command');
  bus.attach(0x48, { write: vi.fn().mockThrowOnce(thrown), read: () => [1] });
  await expect(sensor.write([1])).rejects.toBe(thrown);
  await expectRejection(sensor.read(2), 'INVALID_ARGUMENT', 'was asked for 2 bytes, and gave 1');
  expect(await sensor.readRegisters(0, 1)).toEqual(Buffer.of(1));
});

test('a RegisterFile serves SPI as a sensor does, and a chip gets a whole selection at once', async () => {
  const chip = simulation.spi(SPI).attach(new RegisterFile().set(0x50, [0x60]));
  const device = openSpi(SPI, { speedHz: 1000, mode: 3 });
  await device.transfer([0x10, 4, 5]);
  expect([chip.get(0x10, 2), await device.message([{ write: [0xd0] }, { read: 1 }])]).toEqual([
    Buffer.of(4, 5),
    [Buffer.of(0x60)],
  ]);
  const settings = { speedHz: 1000, mode: 3, lsbFirst: false, bitsPerWord: 8, delayUs: 0 };
  expect(simulation.spi(SPI).history().slice(1)).toEqual([
    { write: Buffer.of(0xd0), read: Buffer.of(0), deselect: false, ...settings },
    { write: Buffer.of(0), read: Buffer.of(0x60), deselect: true, ...settings },
  ]);
  simulation.spi(SPI).detach();
  expect(await device.transfer([0xd0, 0])).toEqual(Buffer.of(0, 0));
});

test('calls end under fake timers, however many there are', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  bus.attach(0x48, new RegisterFile());
  for (let round = 0; round < 25_000; round++) await sensor.write([round & 0xff]);
  expect([bus.history().length, bus.history().at(-1).messages]).toEqual([
    10_000,
    [{ write: Buffer.of(24_999 & 0xff) }],
  ]);
});

test('closing the simulation closes its devices, and keeps the history', async () => {
  bus.attach(0x48, new RegisterFile());
  await sensor.write([1]);
  simulation.close();
  await expectRejection(sensor.read(1), 'CLOSED', 'is closed');
  expectError(() => sensor.readRegistersSync(0, 1), 'CLOSED');
  expect(bus.history()).toHaveLength(1);
});

test.each([
  [() => simulation.i2c(0), 'no I2C bus 0'],
  [() => simulation.spi({ bus: 0, chipSelect: 2 }), 'no SPI device'],
  [() => bus.attach(0x48, {}), 'an object with a write or read method'],
  [() => bus.attach(0x80, new RegisterFile()), 'address must be'],
  [() => [1, 2].map(() => bus.attach(0x48, new RegisterFile())), 'already a chip at 0x48'],
  [() => simulation.spi(SPI).attach({ read: () => [] }), 'an object with a transfer method'],
  [() => new RegisterFile().set(255, [1, 2]), 'go past the last, which is 255'],
])(
  'mistake %# in a test is named',
  (action, message) => void expectError(action, 'INVALID_ARGUMENT', message),
);
