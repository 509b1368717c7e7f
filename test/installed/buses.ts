// I2C's structs hold pointers, so they differ between 32 and 64 bits. Each kind of call is made here on bus-habits.
import assert from 'node:assert/strict';
import { beforeEach, describe, it } from 'node:test';
import { listI2cBuses, openI2c, scanI2c } from 'gpioline/i2c';
import i2cBus from 'gpioline/i2c-bus';
import { openSpi } from 'gpioline/spi';
import spiDevice from 'gpioline/spi-device';
import { habitsBus } from '../../scripts/vm/bus-habits.js';
import { busEndings } from './bus-endings.js';

const [plain, smbus, spi] = ['i2c-1', 'i2c-2', 'spi-0'].map(habitsBus);

describe(`${process.arch}, I2C and SPI`, { timeout: 900_000 }, () => {
  beforeEach(() => {
    for (const bus of [plain, smbus, spi]) {
      bus.set('delay_ms', 0);
      bus.crossed();
    }
  });

  it('lists and scans the buses', async () => {
    assert.deepEqual(
      listI2cBuses().map(({ abilities }) => abilities.plainI2c),
      [true, false],
    );
    assert.deepEqual(await scanI2c(1), { found: [0x48, 0x50], held: [], skipped: [] });
  });

  it('does several messages as one transfer', async () => {
    const eeprom = openI2c({ bus: 1, address: 0x50 }, { registerBytes: 2 });
    await eeprom.writeRegisters(0x102, [1, 2, 3]);
    const messages = [{ write: [1, 3] }, { read: 2 }, { write: [1, 2] }, { read: 1 }];
    for (const reads of [await eeprom.transfer(messages), eeprom.transferSync(messages)])
      assert.deepEqual(reads, [Buffer.of(2, 3), Buffer.of(1)]);
    assert.deepEqual(plain.crossed(), ['50 w:0102010203', ...Array(2).fill('50 w:0103 r:0203 w:0102 r:01')]);
    eeprom.close();
  });

  it('makes SMBus calls, and reports their errors', async () => {
    const [sensor, bus] = [openI2c({ bus: 2, address: 0x48 }), i2cBus.openSync(2)];
    await sensor.writeRegisters(5, [7, 8, 9]);
    assert.deepEqual(
      [sensor.readRegistersSync(5, 3), bus.readWordSync(0x48, 6)],
      [Buffer.of(7, 8, 9), 0x0908],
    );
    await assert.rejects(bus.promisifiedBus().readByte(0x49, 0), {
      code: 'ENXIO',
      errno: 6,
      syscall: 'readByte',
    });
    assert.deepEqual(smbus.crossed(), [
      '48 w:05070809',
      '48 w:05 r:070809',
      '48 w:06 r:0809',
      '49 unanswered',
    ]);
    sensor.close();
    bus.closeSync();
  });

  it('does an SPI message', async () => {
    const device = openSpi({ bus: 0, chipSelect: 1 }, { speedHz: 1000, mode: 3 });
    const reads = await device.message([
      { write: [1, 2], read: 2 },
      { read: 1, speedHz: 500, delayUs: 7 },
    ]);
    assert.deepEqual(reads, [Buffer.of(0xfe, 0xfd), Buffer.of(0xff)]);
    const receiveBuffer = Buffer.alloc(3);
    const adc = spiDevice.openSync(0, 0, { maxSpeedHz: 2000 });
    adc.transferSync([{ byteLength: 3, sendBuffer: Buffer.of(1, 0xf0, 0), receiveBuffer }]).closeSync();
    assert.equal(receiveBuffer.readUInt16BE(1), 723);
    assert.deepEqual(spi.crossed(), [
      '1: 0102 mode=3 bits=8 hz=1000 us=0; 00 mode=3 bits=8 hz=500 us=7;',
      '0: 01f000 mode=0 bits=8 hz=2000 us=0;',
    ]);
    device.close();
  });

  if (process.arch.startsWith('arm')) {
    it('fits 32 short transfers in a message, as a 64-bit ARM kernel does', async () => {
      const device = openSpi({ bus: 0, chipSelect: 1 }, { speedHz: 1000 });
      assert.equal((await device.message(Array(32).fill({ read: 1 }))).length, 32);
      await assert.rejects(device.message(Array(33).fill({ read: 1 })), /rounds each of the 33 transfers up/);
      device.close();
    });
  }

  for (const [title, check] of busEndings('i2c').slice(0, 2))
    it(`ends well: ${title}`, () => check(import.meta.dirname));
});
