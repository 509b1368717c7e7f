import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { listI2cBuses, openI2c, scanI2c, scanI2cSync } from '../../lib/i2c.js';
import {
  ABSENT,
  EEPROM,
  EXPANDER,
  expectRejection,
  FORMS,
  hexOf,
  onPiBuses,
  SENSOR,
} from '../support/buses.js';
import { expectError, range, use } from '../support/wait.js';

const open = (address, options?) => use(openI2c({ bus: 1, address }, options));

onPiBuses('I2C', (bench) => {
  describe.each(FORMS)('the %s form', (_, call) => {
    test.each([1, 2, 3, 32, 33, 200])('reads %i registers in one transfer', async (length) => {
      bench.i2c.load(SENSOR, Uint8Array.from(range(256)));
      const expected = Buffer.from(range(length, 7));
      expect(await call(open(SENSOR), 'readRegisters', 7, length)).toEqual(expected);
      expect(bench.i2c.crossed()).toEqual([`48 w:07 r:${hexOf(expected)}`]);
    });

    test('writes an array, a Uint8Array and part of a Buffer, each as one message', async () => {
      const sensor = open(SENSOR);
      for (const bytes of [[1, 2], Uint8Array.of(3), Buffer.from([9, 4, 5, 6, 9]).subarray(1, 4), []])
        expect(await call(sensor, 'writeRegisters', 0xf0, bytes)).toBeUndefined();
      expect(bench.i2c.crossed()).toEqual(['48 w:f00102', '48 w:f003', '48 w:f0040506', '48 w:f0']);
    });

    test('writes and reads with no register', async () => {
      const sensor = open(SENSOR);
      await call(sensor, 'write', [4, 0xaa, 0xbb]);
      expect(await call(sensor, 'write', [4])).toBeUndefined();
      expect(await call(sensor, 'read', 2)).toEqual(Buffer.of(0xaa, 0xbb));
      expect(bench.i2c.crossed()).toEqual(['48 w:04aabb', '48 w:04', '48 r:aabb']);
    });

    test('sends a two-byte register number with its high byte first', async () => {
      const eeprom = open(EEPROM, { registerBytes: 2 });
      await call(eeprom, 'writeRegisters', 0x0123, [7, 8]);
      expect(await call(eeprom, 'readRegisters', 0x0124, 1)).toEqual(Buffer.of(8));
      expect(bench.i2c.crossed()).toEqual(['50 w:01230708', '50 w:0124 r:08']);
      expect(bench.i2c.registers(EEPROM, 0x123, 2)).toEqual(Buffer.of(7, 8));
    });

    test('moves the longest message whole', async () => {
      const eeprom = open(EEPROM, { registerBytes: 2 });
      const bytes = Buffer.from(range(8190).map((index) => index % 251));
      await call(eeprom, 'writeRegisters', 0, bytes);
      expect(hexOf(await call(eeprom, 'readRegisters', 0, 8192))).toBe(`${hexOf(bytes)}0000`);
    });

    test('does 42 messages as one transfer', async () => {
      const writes = range(41).map((index) => ({ write: [index, 100 + index] }));
      expect(
        await call(open(SENSOR), 'transfer', [...writes.slice(0, 40), { write: [38] }, { read: 2 }]),
      ).toEqual([Buffer.of(138, 139)]);
      expect(bench.i2c.crossed().map((line) => line.split(' ').length)).toEqual([43]);
    });

    test('gives a Buffer for each read, or explains the limit of a Pi 4', async () => {
      bench.i2c.load(SENSOR, Uint8Array.of(10, 11, 12, 13));
      const done = call(open(SENSOR), 'transfer', [{ write: [2] }, { read: 2 }, { write: [0] }, { read: 1 }]);
      if (bench.habit === 'designware') expect(await done).toEqual([Buffer.of(12, 13), Buffer.of(10)]);
      else
        await expectRejection(done, 'UNSUPPORTED', /only one read, as the last message; split the transfer/);
      expect(bench.i2c.crossed()).toEqual(bench.habit === 'designware' ? ['48 w:02 r:0c0d w:00 r:0a'] : []);
    });

    test('reports a chip that does not answer, after one try', async () => {
      const absent = open(ABSENT);
      for (const [method, ...values] of [
        ['read', 1],
        ['write', [1]],
        ['readRegisters', 0, 2],
      ]) {
        const error = await expectRejection(
          call(absent, method, ...values),
          'NO_ANSWER',
          /0x49 on I2C bus 1.*"gpioline i2c 1"/,
        );
        expect(error.errno).toBe('EREMOTEIO');
      }
      expect(bench.i2c.crossed()).toEqual(Array(3).fill('49 unanswered'));
      await expectRejection(call(open(0x78), 'read', 1), 'NO_ANSWER', 'includes the read bit, use 0x3c');
    });

    test('tells a removed bus from a chip that does not answer', async () => {
      const sensor = open(SENSOR);
      await bench.i2c.unplug();
      await expectRejection(call(sensor, 'readRegisters', 0, 1), 'CHIP_REMOVED', 'the bus was removed');
      expectError(() => open(SENSOR), 'CHIP_NOT_FOUND');
    });

    test('refuses a call after close', async () => {
      const sensor = open(SENSOR);
      sensor[Symbol.dispose]();
      await expectRejection(call(sensor, 'read', 1), 'CLOSED', 'address 0x48 on I2C bus 1 is closed');
      expect(inspect(sensor, { breakLength: Infinity })).toBe(
        "I2cDevice { bus: 1, address: '0x48', closed: true }",
      );
    });
  });

  test('calls on one bus run in order, through several chips, failures and Sync calls', async () => {
    const devices = [open(SENSOR), open(EXPANDER), open(ABSENT)];
    const [expected, pending] = [[], []];
    for (const step of range(120)) {
      const index = step % 3;
      expected.push([`48 w:${hexOf([step])}`, `20 w:${hexOf([step])}`, '49 unanswered'][index]);
      pending.push(
        FORMS[step % 7 === 6 ? 1 : 0][1](devices[index], 'write', [step]).catch(({ code }) => code),
      );
      if (step % 11 === 0) await setImmediate();
    }
    expect(await Promise.all(pending)).toEqual(
      range(120).map((step) => (step % 3 === 2 ? 'NO_ANSWER' : undefined)),
    );
    expect(bench.i2c.crossed()).toEqual(expected);
  });

  test('calls that a Sync call has run still settle in their order', async () => {
    const sensor = open(SENSOR);
    const settled = [];
    const done = range(4).map((step) => sensor.write([step]).then(() => settled.push(step)));
    sensor.readRegistersSync(0, 1);
    await Promise.all([...done, sensor.write([4]).then(() => settled.push(4))]);
    expect(settled).toEqual(range(5));
  });

  test('a thousand calls at once all end, and each result is its own', async () => {
    bench.i2c.load(SENSOR, Uint8Array.from(range(256)));
    const sensor = open(SENSOR);
    const results = await Promise.all(
      range(1000).map((index) => sensor.readRegisters(index % 250, 1 + (index % 3))),
    );
    expect(results.map(hexOf)).toEqual(
      range(1000).map((index) => hexOf(range(1 + (index % 3), index % 250))),
    );
  });

  test('what is sent is what the bytes were at the call', async () => {
    const sensor = open(SENSOR);
    const [buffer, array] = [Buffer.of(1), [2]];
    const done = [
      sensor.write(buffer),
      sensor.write(buffer),
      sensor.transfer([{ write: array }, { read: 1 }]),
    ];
    buffer.fill(0xee);
    array.push(0xee);
    await Promise.all(done);
    expect(bench.i2c.crossed()).toEqual(['48 w:01', '48 w:01', '48 w:02 r:00']);
  });

  test('the calls that were made before close still reach their own chip', async () => {
    const sensor = open(SENSOR);
    const done = range(5).map((byte) => sensor.write([byte]));
    sensor.close();
    await Promise.all([...done, open(EXPANDER).write([9])]);
    expect(bench.i2c.crossed()).toEqual([...range(5).map((byte) => `48 w:0${byte}`), '20 w:09']);
  });

  test("an address that a kernel driver holds is refused with the driver's name, unless forced", async () => {
    bench.i2c.hog(EXPANDER);
    bench.i2c.crossed();
    expect(
      expectError(() => open(EXPANDER), 'LINE_BUSY', /held by the kernel driver "pca953x".*force: true/)
        .errno,
    ).toBe('EBUSY');
    await open(EXPANDER, { force: true }).readRegisters(0x80, 1);
    expect(bench.i2c.crossed()).toEqual(['20 w:80 r:00']);
  });

  test.each([scanI2c, scanI2cSync])(
    '%o finds the chips, and sends nothing to a held address',
    async (scan) => {
      bench.i2c.hog(EXPANDER);
      bench.i2c.crossed();
      const { found, held, skipped } = await scan(1);
      // The upstream DesignWare driver has no empty write, though Raspberry Pi's own, which is simulated, has.
      const hasEmptyWrite = bench.isSimulated || bench.habit === 'bcm2835';
      expect(found).toEqual(hasEmptyWrite ? [SENSOR, EEPROM] : [EEPROM]);
      expect(held).toEqual([{ address: EXPANDER, driver: 'pca953x' }]);
      expect(skipped).toHaveLength(hasEmptyWrite ? 0 : 112 - 24 - 1);
      expect(bench.i2c.crossed().filter((line) => /^20|[rw]:/.test(line))).toEqual(
        hasEmptyWrite ? ['48 w:', '50 r:00'] : ['50 r:00'],
      );
    },
  );

  test('the buses are listed, and a missing one names them', () => {
    expect(listI2cBuses()).toMatchObject([
      {
        bus: 1,
        path: '/dev/i2c-1',
        name: expect.stringMatching(new RegExp(bench.habit, 'i')),
        abilities: { plainI2c: true },
      },
    ]);
    expectError(() => openI2c({ bus: 3, address: SENSOR }), 'CHIP_NOT_FOUND', 'there is no such bus, only 1');
  });
});
