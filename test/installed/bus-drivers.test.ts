// Drivers from npm, unchanged, in a project in which `gpioline replace` has swapped i2c-bus and spi-device.
import { readdirSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { compile, install, run, runInGuest, tarball, writeFiles } from '../support/installing.js';

const DRIVERS = ['bme280-sensor@0.1.7', 'pca9685@5.0.0', 'oled-i2c-bus@1.0.12', 'mcp-spi-adc@3.2.0'];

// The BME280's registers hold its chip number, and the calibration and readings of the worked example in Bosch's data sheet.
const BME280 = `const bme280 = Buffer.alloc(256);
  [27504, 26435, -1000, 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000].forEach((word, i) => bme280.writeUInt16LE(word & 0xffff, 0x88 + 2 * i));
  bme280.writeUIntBE(415148 << 4, 0xf7, 3);
  bme280.writeUIntBE(519888 << 4, 0xfa, 3);`;

/** `registers` reads a chip from behind the bus, and `restoreId` undoes the driver's write to a read-only register. */
const PROGRAM = `const { promisify } = require('node:util');
  const i2c = require('i2c-bus');
  const say = console.log;
  console.log = () => {};
  (async () => {
    const sensor = new (require('bme280-sensor'))({ i2cBusNo: 1, i2cAddress: 0x76 });
    const started = sensor.init();
    restoreId();
    await started;
    const { temperature_C, pressure_hPa } = await sensor.readSensorData();
    say(temperature_C.toFixed(2), pressure_hPa.toFixed(1));

    const { Pca9685Driver } = require('pca9685');
    const pwm = await new Promise((resolve, reject) => {
      const driver = new Pca9685Driver({ i2c: i2c.openSync(1), address: 0x40, frequency: 50 }, (error) => (error ? reject(error) : resolve(driver)));
    });
    await promisify(pwm.setPulseRange).call(pwm, 0, 0x102, 0x304);
    say(registers(0x40, 6, 4).toString('hex'), registers(0x40, 0xfe, 1)[0]);

    const oled = new (require('oled-i2c-bus'))(i2c.openSync(1), { width: 128, height: 64, address: 0x3c });
    oled.invertDisplay(true);
    say(registers(0x3c, 0, 1).toString('hex'));

    const adc = await new Promise((resolve, reject) => {
      const input = require('mcp-spi-adc').open(5, { speedHz: 20000 }, (error) => (error ? reject(error) : resolve(input)));
    });
    say((await promisify(adc.read).call(adc)).rawValue);
  })();`;

const SIMULATED = `const { RegisterFile, simulate } = require('gpioline/sim');
  ${BME280}
  const board = simulate('rpi4');
  const chips = Object.fromEntries([0x76, 0x40, 0x3c].map((address) => [address, board.i2c(1).attach(address, new RegisterFile())]));
  chips[0x76].set(0, bme280);
  board.spi({ bus: 0, chipSelect: 0 }).attach({ transfer: ([, select]) => (select === 0xd0 ? [0, 2, 11] : [0, 0, 0]) });
  const registers = (address, first, length) => chips[address].get(first, length);
  const restoreId = () => chips[0x76].set(0xd0, [0x60]);
  ${PROGRAM}`;

const REAL = `const { readFileSync, writeFileSync } = require('node:fs');
  ${BME280}
  const chip = (address) => '/sys/kernel/debug/bus-habits/i2c-1/chip-' + address.toString(16);
  writeFileSync(chip(0x76), bme280);
  const registers = (address, first, length) => readFileSync(chip(address)).subarray(first, first + length);
  const restoreId = () => i2c.openSync(1).writeByteSync(0x76, 0xd0, 0x60);
  ${PROGRAM}`;

const PRINTED = '25.08 1006.5\n02010403 121\na7\n523\n';

const TYPED = `import { openSync, type I2CBus, type PromisifiedBus } from 'i2c-bus';
  import { Pca9685Driver } from 'pca9685';
  import * as spi from 'spi-device';
  export const start = (i2c: I2CBus = openSync(1)) => new Pca9685Driver({ i2c, frequency: 50 }, () => {});
  export const read = async (bus: PromisifiedBus): Promise<Buffer> => (await bus.i2cRead(1, 1, Buffer.alloc(1))).buffer;
  export const mode: spi.MODE3 = spi.MODE3;
  export const speed = (device: spi.SpiDevice) => device.getOptions((_, options) => options.maxSpeedHz.toFixed());`;

let project;
beforeAll(() => {
  project = install('bus-drivers', tarball, ...DRIVERS, '--ignore-scripts');
  run(project, 'npx', 'gpioline', 'replace', 'i2c-bus', 'spi-device');
  run(project, 'npm', 'install');
  writeFiles(project, { 'simulated.cjs': SIMULATED, 'real.cjs': REAL, 'typed.ts': TYPED });
});

test('nothing is left to compile, even after a clean install', () => {
  run(project, 'npm', 'ci');
  const files = readdirSync(`${project}/node_modules`, { recursive: true });
  expect(files.filter((path) => /(^|\/)(nan|binding\.gyp)$/.test(path))).toEqual([]);
});

test('the drivers run on the simulator', () => {
  expect(run(project, 'node', '--no-deprecation', 'simulated.cjs')).toBe(PRINTED);
});

test('the drivers run on the kernel', () => {
  const script = `busybox insmod $GPIOLINE_VM_MODULES/spidev.ko
    busybox insmod $GPIOLINE_VM_BUS_HABITS i2c=bcm2835 spi=bcm2835 chips=0x76,0x40,0x3c
    node --no-deprecation real.cjs`;
  expect(runInGuest(project, script)).toBe(PRINTED);
});

test('TypeScript and ES modules find the same names as in the real packages', () => {
  compile(project, 'typed.ts', 'nodenext');
  const source = `import i2c, { openPromisified } from 'i2c-bus'; import { MODE2 } from 'spi-device'; import ours from 'gpioline/i2c-bus';
    console.log([i2c.openSync === ours.openSync, typeof openPromisified, MODE2].join());`;
  expect(run(project, 'node', '--input-type=module', '--eval', source)).toBe('true,function,2\n');
});
