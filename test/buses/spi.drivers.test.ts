import { describe, expect, test } from 'vitest';
import { listSpiDevices, openSpi } from '../../lib/spi.js';
import { expectRejection, FORMS, hexOf, onPiBuses } from '../support/buses.js';
import { expectError, range, use } from '../support/wait.js';

const open = (chipSelect, settings = {}) =>
  use(openSpi({ bus: 0, chipSelect }, { speedHz: 1000, ...settings }));
const part = (bytes, { mode = 0, bits = 8, hz = 1000, us = 0 } = {}) =>
  `${bytes} mode=${mode} bits=${bits} hz=${hz} us=${us};`;

onPiBuses('SPI', (bench) => {
  describe.each(FORMS)('the %s form', (_, call) => {
    test('transfers in both directions, at the speed and in the mode that were asked for', async () => {
      const adc = open(0, { speedHz: 1_350_000, mode: 3 });
      expect(await call(adc, 'transfer', [0x01, 0xd0, 0x00])).toEqual(Buffer.of(0, 523 >> 8, 523 & 0xff));
      expect(bench.spi.crossed()).toEqual([`0: ${part('01d000', { mode: 3, hz: 1_350_000 })}`]);
    });

    test('keeps the chip selected through a message, except where told, and releases it at the end', async () => {
      const received = await call(open(1), 'message', [
        { write: [0x9f] },
        { read: 2, speedHz: 500, delayUs: 10, deselect: true },
        { write: Uint8Array.of(1, 2), read: 2, deselect: true },
      ]);
      await call(open(1), 'transfer', [7]);
      expect(received.map(hexOf)).toEqual(['ffff', 'fefd']);
      expect(bench.spi.crossed()).toEqual([
        `1: ${part('9f')} ${part('0000', { hz: 500, us: 10 })}`,
        `1: ${part('0102')}`,
        `1: ${part('07')}`,
      ]);
    });

    test("moves spidev's whole buffer, and names that limit for a byte more", async () => {
      const device = open(1);
      const bytes = Buffer.from(range(4096).map((index) => index % 251));
      expect(hexOf(await call(device, 'transfer', bytes))).toBe(hexOf(bytes.map((byte) => ~byte)));
      bench.spi.crossed();
      const tooLong = call(device, 'transfer', Buffer.alloc(4097));
      await expectRejection(
        tooLong,
        'INVALID_ARGUMENT',
        /4097 bytes, and spidev's limit is 4096.*spidev\.bufsiz=/,
      );
      const rounded = call(
        device,
        'message',
        range(400).map(() => ({ read: 9 })),
      );
      await expectRejection(rounded, 'INVALID_ARGUMENT', 'rounds each of the 400 transfers up');
      expect(bench.spi.crossed()).toEqual([]);
    });

    test('two objects on one chip select each keep their own mode and speed', async () => {
      const devices = [open(1, { mode: 1 }), open(1, { mode: 2, speedHz: 7000 })];
      await Promise.all([0, 1, 1, 0].map((index) => call(devices[index], 'transfer', [index])));
      const lines = [`1: ${part('00', { mode: 1 })}`, `1: ${part('01', { mode: 2, hz: 7000 })}`];
      expect(bench.spi.crossed()).toEqual([0, 1, 1, 0].map((index) => lines[index]));
    });

    test('reports a device that was removed, and one that is closed', async () => {
      const device = open(1);
      await bench.spi.unplug();
      await expectRejection(call(device, 'transfer', [1]), 'CHIP_REMOVED', 'SPI device 0.1: it was removed');
      device.close();
      await expectRejection(call(device, 'transfer', [1]), 'CLOSED', 'SPI device 0.1 is closed');
    });
  });

  test('a setting that the controller lacks is named', () => {
    const lacking =
      bench.habit === 'bcm2835'
        ? [{ bitsPerWord: 9 }, '9 bits per word']
        : [{ threeWire: true }, 'threeWire'];
    for (const [settings, name] of [[{ lsbFirst: true }, 'lsbFirst'], lacking])
      expectError(
        () => open(0, settings),
        'UNSUPPORTED',
        `the controller of SPI device 0.0 does not support ${name}`,
      );
  });

  test('on a busy bus, a setting that the controller lacks fails the first transfer, and nothing is sent', async () => {
    const first = open(1).transfer([1]);
    await expectRejection(
      open(1, { lsbFirst: true }).transfer([2]),
      'UNSUPPORTED',
      'does not support lsbFirst',
    );
    await first;
    expect(bench.spi.crossed()).toEqual([`1: ${part('01')}`]);
  });

  test('three wires take turns, and wide words take whole words', async () => {
    if (bench.habit === 'bcm2835') {
      const device = open(1, { threeWire: true });
      await expectRejection(device.transfer([1]), 'INVALID_ARGUMENT', 'use message([{ write }, { read }])');
      expect(await device.message([{ write: [1] }, { read: 1 }])).toEqual([Buffer.of(0xff)]);
    } else {
      const device = open(1, { bitsPerWord: 12 });
      await expectRejection(
        device.transfer([1, 2, 3]),
        'INVALID_ARGUMENT',
        'a word of 12 bits takes 2 bytes',
      );
      await device.transfer([1, 2]);
      expect(bench.spi.crossed()).toEqual([`1: ${part('0102', { bits: 12 })}`]);
    }
  });

  test('calls run in order, with the bytes that they were made with, even after close', async () => {
    const device = open(1);
    const bytes = Buffer.alloc(1);
    const done = range(40).map((step) =>
      FORMS[step % 9 === 8 ? 1 : 0][1](device, 'transfer', bytes.fill(step)),
    );
    device.close();
    expect((await Promise.all(done)).map(([byte]) => 255 - byte)).toEqual(range(40));
    expect(bench.spi.crossed()).toEqual(range(40).map((step) => `1: ${part(hexOf([step]))}`));
  });

  test('the devices are listed, can be opened from the list, and are named for a missing one', () => {
    const devices = listSpiDevices();
    expect(devices).toEqual(
      [0, 1].map((chipSelect) => ({ bus: 0, chipSelect, path: `/dev/spidev0.${chipSelect}` })),
    );
    expect(use(openSpi(devices[1], { speedHz: 1000 })).transferSync([1])).toEqual(Buffer.of(0xfe));
    expectError(() => open(2), 'CHIP_NOT_FOUND', 'there is no such device, only 0.0, 0.1');
  });
});
