// Times an I2C register read and an SPI transfer, on the guest's bus-habits module. Each loop is a separate function,
// so that V8 optimises it on its own.
import { execFileSync } from 'node:child_process';
import * as ourI2cBus from '../../lib/i2c-bus.js';
import { openI2c } from '../../lib/i2c.js';
import * as ourSpiDevice from '../../lib/spi-device.js';
import { openSpi } from '../../lib/spi.js';
import { habitsBus } from '../vm/bus-habits.js';
import { interleave, printSamples, type Contenders } from './measure.js';
import { loadRealPackage, runFloor } from './rivals.js';

const SENSOR = 0x48;
const SPEED_HZ = 1_000_000;
const [SYNC_CALLS, LATER_CALLS] = [2000, 300];
const ROUNDS = 61;

type Loop = (calls: number) => unknown;

/** Compiles a fresh copy of a loop. If two packages shared one, V8's type feedback from each would slow the other. */
function copyOf<Maker extends (...values: never[]) => Loop>(maker: Maker): Maker {
  return (0, eval)(`(${maker.toString()}) // ${Math.random()}`) as Maker;
}

const I2C_BUS_LOOPS = {
  wordSync:
    (bus: ourI2cBus.I2CBus, address: number): Loop =>
    (calls) => {
      for (let i = 0; i < calls; i++) bus.readWordSync(address, 0);
    },
  blockSync:
    (bus: ourI2cBus.I2CBus, address: number): Loop =>
    (calls) => {
      for (let i = 0; i < calls; i++) bus.readI2cBlockSync(address, 0, 6, Buffer.allocUnsafe(6));
    },
  word:
    (bus: ourI2cBus.I2CBus, address: number): Loop =>
    async (calls) => {
      const promisified = bus.promisifiedBus();
      for (let i = 0; i < calls; i++) await promisified.readWord(address, 0);
    },
};

const SPI_DEVICE_LOOPS = {
  sync:
    (device: ourSpiDevice.SpiDevice, message: ourSpiDevice.SpiMessage): Loop =>
    (calls) => {
      for (let i = 0; i < calls; i++) device.transferSync(message);
    },
  later:
    (device: ourSpiDevice.SpiDevice, message: ourSpiDevice.SpiMessage): Loop =>
    async (calls) => {
      for (let i = 0; i < calls; i++) await new Promise((resolve) => device.transfer(message, resolve));
    },
};

function timed(loop: Loop, calls: number): () => Promise<number> {
  return async () => {
    const start = process.hrtime.bigint();
    await loop(calls);
    return Number(process.hrtime.bigint() - start) / calls;
  };
}

async function compare(
  measure: string,
  calls: number,
  loops: Record<string, Loop>,
  floor?: string[],
): Promise<void> {
  const [real, ...ours] = Object.keys(loops);
  const contenders: Contenders = floor ? { C: () => runFloor(...floor, calls) } : {};
  for (const [name, loop] of Object.entries(loops)) contenders[name] = timed(loop, calls);
  const samples = await interleave(contenders, ROUNDS, 8);
  printSamples(measure, 'ns', samples, Object.fromEntries(ours.map((name) => [name, [real, 'C']])));
}

async function measureI2c(): Promise<void> {
  const [real, dropIn] = [loadRealPackage<typeof ourI2cBus>('i2c-bus'), ourI2cBus].map((i2c) =>
    i2c.openSync(1),
  );
  const sensor = openI2c({ bus: 1, address: SENSOR });
  const packages = (name: keyof typeof I2C_BUS_LOOPS): Record<string, Loop> => ({
    'i2c-bus': copyOf(I2C_BUS_LOOPS[name])(real, SENSOR),
    '`gpioline/i2c-bus`': copyOf(I2C_BUS_LOOPS[name])(dropIn, SENSOR),
  });
  const floor = (length: number): string[] => ['i2c', '/dev/i2c-1', `${SENSOR}`, `${length}`];
  await compare(
    'A two-byte register, Sync',
    SYNC_CALLS,
    {
      ...packages('wordSync'),
      '`gpioline/i2c`'(calls): void {
        for (let i = 0; i < calls; i++) sensor.readRegistersSync(0, 2);
      },
    },
    floor(2),
  );
  await compare(
    'Six registers, Sync',
    SYNC_CALLS,
    {
      ...packages('blockSync'),
      '`gpioline/i2c`'(calls): void {
        for (let i = 0; i < calls; i++) sensor.readRegistersSync(0, 6);
      },
    },
    floor(6),
  );
  await compare('A two-byte register, promise', LATER_CALLS, {
    ...packages('word'),
    async '`gpioline/i2c`'(calls): Promise<void> {
      for (let i = 0; i < calls; i++) await sensor.readRegisters(0, 2);
    },
  });
  for (const bus of [real, dropIn]) bus.closeSync();
  sensor.close();
}

async function measureSpi(): Promise<void> {
  const [real, dropIn] = [loadRealPackage<typeof ourSpiDevice>('spi-device'), ourSpiDevice].map((spi) =>
    spi.openSync(0, 0),
  );
  const adc = openSpi({ bus: 0, chipSelect: 0 }, { speedHz: SPEED_HZ });
  const sendBuffer = Buffer.of(0x01, 0x80, 0x00);
  const message = [{ byteLength: 3, sendBuffer, receiveBuffer: Buffer.alloc(3), speedHz: SPEED_HZ }];
  const packages = (name: keyof typeof SPI_DEVICE_LOOPS): Record<string, Loop> => ({
    'spi-device': copyOf(SPI_DEVICE_LOOPS[name])(real, message),
    '`gpioline/spi-device`': copyOf(SPI_DEVICE_LOOPS[name])(dropIn, message),
  });
  await compare(
    'Three bytes on SPI, Sync',
    SYNC_CALLS,
    {
      ...packages('sync'),
      '`gpioline/spi`'(calls): void {
        for (let i = 0; i < calls; i++) adc.transferSync(sendBuffer);
      },
    },
    ['spi', '/dev/spidev0.0', `${SPEED_HZ}`],
  );
  await compare('Three bytes on SPI, promise', LATER_CALLS, {
    ...packages('later'),
    async '`gpioline/spi`'(calls): Promise<void> {
      for (let i = 0; i < calls; i++) await adc.transfer(sendBuffer);
    },
  });
  for (const device of [real, dropIn]) device.closeSync();
  adc.close();
}

export async function measureBuses(): Promise<void> {
  const { GPIOLINE_VM_MODULES: folder, GPIOLINE_VM_BUS_HABITS: habits = '' } = process.env;
  execFileSync('busybox', ['insmod', `${folder}/spidev.ko`]);
  execFileSync('busybox', ['insmod', habits, 'i2c=bcm2835', 'spi=bcm2835', `chips=${SENSOR}`]);
  for (const name of ['i2c-1', 'spi-0']) habitsBus(name).set('quiet', 1);
  await measureI2c();
  await measureSpi();
}
