import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { openI2c, scanI2c } from '../../lib/i2c.js';
import { RegisterFile, simulate } from '../../lib/sim.js';
import { openSpi } from '../../lib/spi.js';
import { expectRejection } from '../support/buses.js';
import { expectError, range, use } from '../support/wait.js';

const I2C = { bus: 1, address: 0x48 };
const SPI = { bus: 0, chipSelect: 0 };

describe('nothing is sent for', () => {
  beforeEach(() => {
    const simulation = use(simulate('rpi5'));
    simulation.i2c(1).attach(0x48, new RegisterFile());
    onTestFinished(() =>
      expect([simulation.i2c(1).history(), simulation.spi(SPI).history()]).toEqual([[], []]),
    );
  });

  test.each([
    [[1, 0x48], 'the first argument must be { bus, address }, not 1'],
    [[{ ...I2C, registerBytes: 2 }], 'registerBytes goes in the second argument'],
    [[{ address: 0x48 }], 'bus must be a whole number'],
    [[{ bus: '1', address: 0x48 }], 'not "1"'],
    [[{ bus: 1, addr: 0x48 }], 'did you mean "address"?'],
    [[{ bus: 1, address: 0x90 }], 'includes the read bit, use 0x48'],
    [[{ bus: 1, address: -1 }], 'address must be a whole number from 0 to 127'],
    [[I2C, { registerBytes: 3 }], 'registerBytes must be a whole number from 1 to 2'],
    [[I2C, { force: 1 }], 'force must be true or false'],
    [[I2C, { forceAccess: true }], 'unknown option "forceAccess"'],
  ])(
    'openI2c(...%j)',
    (values, message) => void expectError(() => openI2c(...values), 'INVALID_ARGUMENT', message),
  );

  test.each([
    [[SPI], 'speedHz is required'],
    [
      [{ ...SPI, speedHz: 1 }],
      'speedHz goes in the second argument, as in ({ bus, chipSelect }, { speedHz })',
    ],
    [[SPI, { mode: 0 }], 'speedHz is required'],
    [[SPI, { speedHz: 0 }], 'speedHz must be a whole number from 1'],
    [[SPI, { maxSpeedHz: 1000 }], 'unknown setting "maxSpeedHz"'],
    [[SPI, { speedHz: 1, mode: 4 }], 'mode must be a whole number from 0 to 3'],
    [[SPI, { speedHz: 1, bitsPerWord: 33 }], 'bitsPerWord must be a whole number from 1 to 32'],
    [[{ bus: 0 }, { speedHz: 1 }], 'chipSelect must be a whole number'],
    [[{ ...SPI, path: '/dev/spidev0.1' }, { speedHz: 1 }], 'path must be left out'],
  ])(
    'openSpi(...%j)',
    (values, message) => void expectError(() => openSpi(...values), 'INVALID_ARGUMENT', message),
  );

  const OPEN = { I2C: () => openI2c(I2C), SPI: () => openSpi(SPI, { speedHz: 1000 }) };

  test.each([
    ['I2C', 'read', [0], 'from 1 to 8192, not 0'],
    ['I2C', 'read', [8193], 'from 1 to 8192, not 8193'],
    ['I2C', 'write', [5], 'must be an array, a Uint8Array or a Buffer, not 5'],
    ['I2C', 'write', ['ab'], 'must be an array, a Uint8Array or a Buffer'],
    ['I2C', 'write', [Uint16Array.of(1)], 'must be an array, a Uint8Array or a Buffer'],
    ['I2C', 'write', [[1, 256]], 'item 1 is 256'],
    ['I2C', 'write', [[-1]], 'item 0 is -1'],
    ['I2C', 'write', [[0.5]], 'item 0 is 0.5'],
    ['I2C', 'write', [Array(1)], 'item 0 is undefined'],
    ['I2C', 'write', [Buffer.alloc(8193)], 'the limit is 8192, and there are 8193'],
    ['I2C', 'writeRegisters', [0, Buffer.alloc(8192)], 'the limit is 8191'],
    ['I2C', 'readRegisters', [256, 1], 'without registerBytes: 2'],
    ['I2C', 'readRegisters', [0], 'the number of bytes to read'],
    ['I2C', 'transfer', [[]], 'at least one message'],
    [
      'I2C',
      'transfer',
      [[{ write: [1] }, { write: [1], read: 1 }]],
      'either { write: bytes } or { read: length }',
    ],
    ['I2C', 'transfer', [[1, 2]], 'either { write: bytes } or { read: length }'],
    ['I2C', 'transfer', [[{}]], 'either { write: bytes } or { read: length }'],
    ['I2C', 'transfer', [range(43).map(() => ({ read: 1 }))], 'the limit is 42'],
    ['SPI', 'transfer', [[NaN]], 'item 0 is NaN'],
    ['SPI', 'message', [[]], 'at least one transfer'],
    ['SPI', 'message', [[{}]], 'needs write, read or delayUs'],
    ['SPI', 'message', [[{ write: [1], read: 3 }]], 'use [{ write }, { read }]'],
    ['SPI', 'message', [[{ read: 1, delayUs: 65536 }]], 'delayUs must be a whole number from 0 to 65535'],
    ['SPI', 'message', [[{ sendBuffer: [1] }]], 'unknown transfer field "sendBuffer"'],
    ['SPI', 'message', [range(512).map(() => ({ read: 1 }))], 'the limit is 511'],
  ])('%s: %s, case %#', async (kind, method, values, message) => {
    const device = use(OPEN[kind]());
    await expectRejection(device[method](...values), 'INVALID_ARGUMENT', message);
    expectError(() => device[`${method}Sync`](...values), 'INVALID_ARGUMENT', message);
  });

  test('a scan of no bus', () =>
    expectRejection(scanI2c(), 'INVALID_ARGUMENT', 'bus must be a whole number'));
});

test('a simulated board with no buses says which have them', () => {
  use(simulate('demo'));
  expectError(() => openI2c(I2C), 'CHIP_NOT_FOUND', 'only the simulated boards rpi4 and rpi5 have buses');
  expectError(() => openSpi(SPI, { speedHz: 1 }), 'CHIP_NOT_FOUND', 'rpi4 and rpi5 have buses');
});
