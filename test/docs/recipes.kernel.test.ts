// The recipes for chips that the kernel drives, on those drivers.
import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchpad } from '../../scripts/vm/one-wire.js';
import { hexOf } from '../support/buses.js';
import { example } from '../support/manual.js';
import { startProgram, success } from '../support/process.js';
import { ads1115Registers, bme280Registers, sensorBuses } from '../support/sensors.js';

const run = (name) => startProgram(example('recipes', name)).ended;

test('a DS18B20', async () => {
  sensorBuses({ oneWire: 1 }).oneWire[0].attach(0, scratchpad(-3.5 * 16));
  expect(await run('ds18b20')).toEqual(success('-3.5 °C\n'));
});

test('a BME280', async () => {
  sensorBuses().add('bme280', 0x76, bme280Registers());
  expect(await run('bme280')).toEqual(success('25.1 °C, 55 %, 1007 hPa\n'));
});

test('soil moisture, in the range that the overlay chooses', async () => {
  sensorBuses().add('ads1115', 0x48, ads1115Registers(2.3));
  const folder = readdirSync('/sys/bus/iio/devices').find((name) => name.startsWith('iio:'));
  writeFileSync(`/sys/bus/iio/devices/${folder}/in_voltage0_scale`, '0.125');
  expect(await run('soil')).toEqual(success('2.30 V, so the soil is 20 % wet\n'));
});

test('eight relays on an MCP23017 click in turn, and at no other time', async () => {
  const { add, i2c } = sensorBuses();
  add('mcp23017', 0x20, Buffer.of(0xff, 0xff));
  i2c[1].crossed();
  expect(await run('eight-relays')).toEqual(success(''));

  // A relay is on while its pin is an output (register 0) and its latch (register 0x14) is low.
  const registers = { '00': 0xff, 14: 0 };
  const states = [0];
  for (const line of i2c[1].crossed()) {
    const [, register, portA] = /^20 w:(00|14)(\w\w)\w\w$/.exec(line) ?? [];
    if (register) registers[register] = parseInt(portA, 16);
    const on = ~registers['00'] & ~registers[14] & 0xff;
    if (on !== states.at(-1)) states.push(on);
  }
  expect(states).toEqual([0, ...[1, 2, 4, 8, 16, 32, 64, 128].flatMap((bit) => [bit, 0])]);
});

test('servos on a PCA9685 get their pulses, and none at the end', async () => {
  const { add, i2c } = sensorBuses();
  add('pca9685', 0x40, Buffer.alloc(1));
  expect(await run('many-servos')).toEqual(success(''));
  const log = i2c[1].crossed().join('\n');
  // A channel's four registers end with its pulse's length, in 4,096ths of 20 ms. 0x10 in the last one turns it off.
  const [pan, tilt] = [0x06, 0x0a].map((first) => {
    const [, length] = new RegExp(`w:${hexOf([first])}0000(\\w{4})`).exec(log);
    return {
      pulseMs: (20 * Buffer.from(length, 'hex').readUInt16LE()) / 4096,
      last: i2c[1].registers(0x40, first + 3, 1)[0],
    };
  });
  expect([pan, tilt]).toEqual([
    { pulseMs: expect.closeTo(1.75, 2), last: 0x10 },
    { pulseMs: expect.closeTo(1.333, 2), last: 0x10 },
  ]);
});
