// Where gpioline/i2c-bus and gpioline/spi-device differ from the real packages on purpose, as docs/migrating.md lists.
import { AsyncLocalStorage } from 'node:async_hooks';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import * as i2c from '../../lib/i2c-bus.js';
import * as spi from '../../lib/spi-device.js';
import { ABSENT, EXPANDER, hexOf, onPiBuses, rejection, SENSOR } from '../support/buses.js';
import { range, thrownBy } from '../support/wait.js';

function openBus() {
  const bus = i2c.openSync(1);
  onTestFinished(() => bus.closeSync());
  return [bus, bus.promisifiedBus()];
}

onPiBuses('the drop-ins', (bench) => {
  test("a Raspberry Pi's errno for no answer has a code", () => {
    expect({ ...thrownBy(() => openBus()[0].readByteSync(ABSENT, 0)) }).toEqual({
      errno: 121,
      code: 'EREMOTEIO',
      syscall: 'readByteSync',
    });
  });

  test('every kind of SMBus call puts its bytes on the wire', async () => {
    const [bus] = openBus();
    bus
      .writeByteSync(SENSOR, 1, 2)
      .writeWordSync(SENSOR, 2, 0x0403)
      .writeBlockSync(SENSOR, 4, 1, Buffer.of(9, 9));
    bus.writeI2cBlockSync(SENSOR, 6, 2, Buffer.of(5, 6, 7)).sendByteSync(SENSOR, 7);
    const block = Buffer.alloc(3);
    const results = [
      bus.receiveByteSync(SENSOR),
      bus.readWordSync(SENSOR, 2),
      bus.readBlockSync(SENSOR, 4, block),
    ];
    // A Pi 4's driver reads only a block's length.
    const rest = bench.habit === 'bcm2835' ? '' : '09';
    expect([...results, hexOf(block)]).toEqual([6, 0x0403, 1, `${rest || '00'}0000`]);
    expect(bench.i2c.crossed().join().replaceAll('48 ', '')).toBe(
      `w:0102,w:020304,w:040109,w:060506,w:07,r:06,w:02 r:0304,w:04 r:01${rest}`,
    );
  });

  test('calls keep their order and their bytes, and a close waits for them', async () => {
    const [bus, promisified] = openBus();
    const bytes = Buffer.alloc(1);
    const done = range(6).map((step) => promisified.i2cWrite(SENSOR, 1, bytes.fill(step)));
    bus.closeSync();
    done.push(promisified.close(), promisified.sendByte(SENSOR, 6));
    bus.readByteSync(SENSOR, 7);
    await Promise.all(done);
    expect(bench.i2c.crossed()).toEqual([...range(7).map((step) => `48 w:0${step}`), '48 w:07 r:00']);
  });

  test('closeSync has sent the calls that waited, so that an exit loses none', async () => {
    const [bus, promisified] = openBus();
    const done = range(3).map((byte) => promisified.sendByte(SENSOR, byte));
    bus.closeSync();
    expect(bench.i2c.crossed()).toEqual(['48 w:00', '48 w:01', '48 w:02']);
    await Promise.all(done);
  });

  test('a long write stops at the part that fails', async () => {
    const [, promisified] = openBus();
    expect((await rejection(promisified.i2cWrite(ABSENT, 20_000, Buffer.alloc(20_000)))).code).toBe(
      'EREMOTEIO',
    );
    await promisified.close();
    expect(bench.i2c.crossed()).toEqual(['49 unanswered']);
  });

  test("each callback has its own caller's AsyncLocalStorage, as with the real packages", async () => {
    const [[bus], storage] = [openBus(), new AsyncLocalStorage()];
    const calls = [SENSOR, SENSOR, ABSENT].map((address) => (done) => bus.receiveByte(address, done));
    const stores = [...calls, (done) => bus.close(done)].map(
      (call, index) => new Promise((resolve) => storage.run(index, call, () => resolve(storage.getStore()))),
    );
    expect(await Promise.all(stores)).toEqual([0, 1, 2, 3]);
    storage.disable();
  });

  test('after EBUSY, nothing goes to address 0', () => {
    const [bus] = openBus();
    bench.i2c.hog(EXPANDER);
    bench.i2c.crossed();
    expect(range(2).map(() => thrownBy(() => bus.sendByteSync(EXPANDER, 6)).code)).toEqual([
      'EBUSY',
      'EBUSY',
    ]);
    expect(bench.i2c.crossed()).toEqual([]);
  });

  test('a block that does not fit is an error that the caller can catch', async () => {
    const [, promisified] = openBus();
    bench.i2c.load(SENSOR, Uint8Array.of(3));
    const whole = Buffer.alloc(8, 0xee);
    const failures = [
      promisified.readBlock(SENSOR, 0, whole.subarray(0, 2)),
      promisified.readBlock(SENSOR, 0, Buffer.alloc(0)),
      promisified.writeBlock(SENSOR, 0, 33, Buffer.alloc(33)),
    ];
    expect((await Promise.all(failures.map(rejection))).map(({ code }) => code)).toEqual([
      'EOVERFLOW',
      'EINVAL',
      'EINVAL',
    ]);
    expect(whole).toEqual(Buffer.alloc(8, 0xee));
  });

  test('SPI options apply in their turn, and a close waits for the transfers before it', async () => {
    let device;
    await promisify((done) => (device = spi.open(0, 1, null, done)))();
    const call = (method, ...values) => promisify(device[method]).call(device, ...values);
    const sendBuffer = Buffer.alloc(1);
    const send = (byte) =>
      call('transfer', [{ byteLength: 1, sendBuffer: sendBuffer.fill(byte), speedHz: 10 }]);
    const done = [send(1), send(2), call('setOptions', { mode: spi.MODE2 }), send(3), call('close')];
    expect(thrownBy(() => device.getOptionsSync()).code).toBe('EPERM');
    await Promise.all(done);
    expect(bench.spi.crossed().map((line) => line.slice(3, 12))).toEqual([
      '01 mode=0',
      '02 mode=0',
      '03 mode=2',
    ]);
  });

  test('a removed SPI device has a code', async () => {
    const device = spi.openSync(0, 1);
    onTestFinished(() => void device.closeSync());
    await bench.spi.unplug();
    expect(thrownBy(() => device.getOptionsSync())).toMatchObject({ errno: 108, code: 'ESHUTDOWN' });
  });
});
