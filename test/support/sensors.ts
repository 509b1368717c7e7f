// Models of sensor chips on the guest's bus-habits, with the kernel's own drivers bound to them.
import { writeFileSync } from 'node:fs';
import { oneWireModel } from '../../scripts/vm/one-wire.js';
import { bindDriver, busHabits } from './buses.js';

const ADDRESSES = [0x20, 0x23, 0x40, 0x44, 0x48, 0x49, 0x76, 0x77];

export const words = (...values) => Buffer.from(values.flatMap((word) => [(word >> 8) & 0xff, word & 0xff]));

/** Encodes 16-bit words as Sensirion's chips send them, each followed by its checksum. */
export function sensirionFrame(...values) {
  return Buffer.concat(
    values.map((value) => {
      let crc = 0xffff ^ 0xff ^ value;
      for (let bit = 0; bit < 16; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x13100 : 0);
      return Buffer.of(...words(value), crc >> 8);
    }),
  );
}

/** The example calibration in the BMP280's data sheet, plus a typical humidity calibration. */
export const BOSCH = {
  t: [27504, 26435, -1000],
  p: [36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000],
  h: [75, 362, 0, 313, 50, 30],
};

export function bme280Registers({
  t = 519888,
  p = 415148,
  h = 30000,
  chipId = 0x60,
  calibration = BOSCH.h,
} = {}) {
  const registers = Buffer.alloc(256);
  [...BOSCH.t, ...BOSCH.p].forEach((value, index) =>
    registers.writeUInt16LE(value & 0xffff, 0x88 + 2 * index),
  );
  const [h1, h2, h3, h4, h5, h6] = calibration;
  registers[0xa1] = h1;
  registers[0xd0] = chipId;
  registers.set([h2 & 0xff, h2 >> 8, h3, h4 >> 4, (h4 & 15) | ((h5 & 15) << 4), h5 >> 4, h6], 0xe1);
  registers.writeUIntBE(p << 4, 0xf7, 3);
  registers.writeUIntBE(t << 4, 0xfa, 3);
  registers.writeUInt16BE(h, 0xfd);
  return registers;
}

/** The registers of an ADS1115 that has its power-on settings, and these voltages on its inputs. */
export function ads1115Registers(...volts) {
  const inputs = Int32Array.from(volts, (each) => Math.round(each * 1e6));
  return Buffer.concat([words(0, 0x8583, 0x8000, 0x7fff, 0, 0, 0, 0), Buffer.from(inputs.buffer)]);
}

const MODELS = {
  bme280: 'byte registers',
  bmp280: 'byte registers',
  mcp23017: 'byte registers',
  pca9685: 'byte registers',
  lm75: 'word registers',
  ina219: 'word registers',
  ads1115: 'ADS1115',
  sht3x: 'commands',
  sht4x: 'commands',
  bh1750: 'commands',
};

/**
 * Creates buses that last until the test ends. `add` puts a chip on a bus, binds its driver and returns the
 * sensor's id.
 */
export function sensorBuses({ i2c = 1, oneWire = 0, adc = false } = {}) {
  const buses = busHabits({
    i2c: Array(i2c).fill('bcm2835'),
    spi: adc ? ['bcm2835'] : [],
    chips: ADDRESSES,
    parameters: [`w1=${oneWire}`, `adc_driver=${Number(adc)}`],
  });
  return {
    ...buses,
    oneWire: Array.from({ length: oneWire }, (_, index) => oneWireModel(index + 1)),
    add(name, address, registers, bus = 1) {
      buses.i2c[bus].model(address, MODELS[name]);
      buses.i2c[bus].load(address, registers);
      bindDriver(bus, name, address);
      return `${bus}-00${address.toString(16)}`;
    },
    remove: (address, bus = 1) =>
      writeFileSync(`/sys/bus/i2c/devices/i2c-${bus}/delete_device`, `${address}`),
  };
}
