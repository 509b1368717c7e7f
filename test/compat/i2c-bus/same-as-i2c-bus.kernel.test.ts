// The same calls go to the real i2c-bus and to ours, each on a bus of its own with the same chips.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as ours from '../../../lib/i2c-bus.js';
import { ABSENT, bindDriver, busHabits, EXPANDER, SENSOR } from '../../support/buses.js';
import { describeValue, loadReal, SEED, SEQUENCES, withCallback } from '../../support/real-packages.js';
import { range } from '../../support/wait.js';

const DEVICE_ID = 0x7c;

const of = fc.constantFrom;
const mostly = (good, ...bad) =>
  fc.oneof({ weight: 14, arbitrary: good }, { weight: 1, arbitrary: of(...bad) });
const upTo = (max) => mostly(fc.nat(max), -1, max + 1, 1.5, '1', undefined, null, NaN);
const address = mostly(of(SENSOR, SENSOR, SENSOR, SENSOR, ABSENT, EXPANDER), -1, 0x80, '0x48', undefined, 0);
const length = mostly(of(0, 1, 2, 3, 8, 32), 33, 40, 41, -1, 0.5, undefined);
// The real readBlock overruns a buffer that is shorter than the block.
const buffer = mostly(
  fc.uint8Array({ minLength: 40, maxLength: 40 }).map((bytes) => ({ bytes })),
  [1],
  Uint8Array.of(1),
  'ab',
  undefined,
);
const [command, byte] = [upTo(0xff), upTo(0xff)];

const METHODS = {
  close: [],
  i2cFuncs: [],
  scan: [mostly(of(0x47, 0x48), 0x80, null), mostly(of(0x46, 0x49, 0x50), -1)],
  deviceId: [address],
  i2cRead: [address, length, buffer],
  i2cWrite: [address, length, buffer],
  writeQuick: [address, upTo(1)],
  receiveByte: [address],
  sendByte: [address, byte],
  readByte: [address, command],
  writeByte: [address, command, byte],
  readWord: [address, command],
  writeWord: [address, command, upTo(0xffff)],
  readI2cBlock: [address, command, length, buffer],
  writeI2cBlock: [address, command, length, buffer],
  readBlock: [address, command, buffer],
  writeBlock: [address, command, length, buffer],
};

const form = of(
  'sync',
  'sync',
  'sync',
  'callback',
  'callback',
  'callback',
  'promise',
  'promise',
  'promise',
  'no callback',
);
const step = fc
  .oneof(...Object.entries(METHODS).map(([name, values]) => fc.tuple(form, fc.constant(name), ...values)))
  // i2c-bus throws this error from inside one of its own callbacks, which ends the process.
  .filter(([how, name, , , count]) => !(name === 'writeBlock' && how !== 'sync' && count > 32));

const CALLERS = {
  sync: (bus, name, values) => bus[`${name}Sync`](...values),
  callback: (bus, name, values) => withCallback((done) => bus[name](...values, done)),
  promise(bus, name, values) {
    const promise = bus.promisifiedBus()[name](...values);
    return promise.catch((rejected) => ({ rejected }));
  },
  'no callback': (bus, name, values) => bus[name](...values),
};

async function perform(side, [how, name, ...given]) {
  const values = given.map((value) => (value?.bytes ? Buffer.from(value.bytes) : value));
  const buffer = values.find(Buffer.isBuffer);
  let outcome;
  try {
    outcome = await CALLERS[how](side.bus, name, values);
  } catch (thrown) {
    outcome = { thrown };
  }
  const seen = JSON.stringify(
    [describeValue(outcome, { bus: side.bus, buffer }), describeValue(buffer, {}), side.wires.crossed()],
    (_, value) => (value === undefined ? '<undefined>' : value),
  );
  // i2c-bus keeps a descriptor with no address after EBUSY, and keeps closed descriptors after an asynchronous close.
  if (seen.includes('EBUSY')) side.bus.closeSync();
  if (name === 'close' && /callback|promise/.test(how) && !seen.includes('thrown')) side.bus = side.open();
  return seen;
}

/** Adds the name of the errno that a Raspberry Pi gives when no chip answers. i2c-bus leaves it unnamed. */
function withErrnoNamed(seen) {
  return seen.replace(
    '", Remote I/O error","code":"","errno":121',
    '"EREMOTEIO, Remote I/O error","code":"EREMOTEIO","errno":121',
  );
}

test.each([
  ['bcm2835', ['EREMOTEIO', 'EPROTO']],
  ['designware', ['EREMOTEIO', 'EPROTO', 'ENOTSUP']],
  ['smbus', ['ENXIO', 'EPROTO', 'ENOTSUP']],
])(
  'on %s, random calls give the same results, errors and bytes on the bus',
  async (habit, codes) => {
    const { i2c } = busHabits({ i2c: [habit, habit], chips: [EXPANDER, SENSOR, DEVICE_ID] });
    const sides = [loadReal('i2c-bus'), ours].map((module, index) => {
      bindDriver(index + 1, 'dummy', EXPANDER);
      i2c[index + 1].load(
        SENSOR,
        Uint8Array.from(range(256), (register) => (register * 7) % 41),
      );
      // On x86, i2c-bus reads these bytes as signed, so keep them below 0x80.
      i2c[index + 1].load(
        DEVICE_ID,
        Uint8Array.from(range(256), (register) => (register % 3) * (register % 61)),
      );
      return { module, wires: i2c[index + 1] };
    });
    const seenCodes = new Set();
    const sequences = fc.tuple(
      of(undefined, {}, { forceAccess: true }),
      fc.array(step, { minLength: 25, maxLength: 25 }),
    );
    for (const [options, steps] of fc.sample(sequences, { seed: SEED, numRuns: SEQUENCES })) {
      sides.forEach(
        (side, index) => (side.bus = (side.open = () => side.module.openSync(index + 1, options))()),
      );
      try {
        for (const next of steps) {
          const expected = withErrnoNamed(await perform(sides[0], next));
          expect(await perform(sides[1], next), JSON.stringify(next)).toBe(expected);
          seenCodes.add(/"code":"(\w+)"/.exec(expected)?.[1]);
        }
      } finally {
        for (const { bus } of sides) bus.closeSync();
      }
    }
    expect([...seenCodes]).toEqual(expect.arrayContaining(['EBUSY', 'EINVAL', undefined, ...codes]));
  },
  3_600_000,
);

test.each([
  ['a missing bus', (i2c) => i2c.openSync(9).readByteSync(SENSOR, 0)],
  [
    'a missing bus, later',
    (i2c) => withCallback((done) => i2c.openSync(9).i2cRead(SENSOR, 1, Buffer.alloc(1), done)),
  ],
  ['the functions of a missing bus', async (i2c) => (await i2c.openPromisified(9)).i2cFuncs()],
  [
    'a scan of a missing bus',
    async (i2c) => [i2c.openSync(9).scanSync(), await i2c.openSync(9).promisifiedBus().scan()],
  ],
  [
    'a whole scan',
    async (i2c, bus) => [bus.scanSync(), await bus.promisifiedBus().scan(), bus.scanSync(undefined, 3)],
  ],
  [
    'a scan of one address',
    async (i2c, bus) => [bus.scanSync(SENSOR), await bus.promisifiedBus().scan(SENSOR)],
  ],
  [
    'the cached functions',
    (i2c, bus) => [bus.funcs, bus.i2cFuncsSync() === bus.funcs, Object.isFrozen(bus.funcs)],
  ],
  ['more than the kernel writes at once', (i2c, bus) => bus.i2cWriteSync(SENSOR, 9000, Buffer.alloc(9000))],
  ['the same, later', (i2c, bus) => bus.promisifiedBus().i2cWrite(SENSOR, 9000, Buffer.alloc(9000))],
  ['more than the kernel reads at once', (i2c, bus) => bus.i2cReadSync(SENSOR, 9000, Buffer.alloc(9000))],
  ['an empty buffer for a block', (i2c, bus) => bus.readBlockSync(SENSOR, 0, Buffer.alloc(0))],
  ['opening', async (i2c) => (await withCallback((done) => i2c.open(1, { forceAccess: true }, done))).values],
  ['opening with no callback', (i2c) => i2c.open(1)],
  ['opening a bad bus', (i2c) => i2c.openSync(-1)],
  ['a promise of a bad bus', (i2c) => i2c.openPromisified('1').catch((rejected) => ({ rejected }))],
  ['the exports', (i2c) => Object.keys(i2c).sort()],
  [
    'the methods',
    (i2c, bus) =>
      [bus, bus.promisifiedBus()].map((each) =>
        Object.getOwnPropertyNames(Object.getPrototypeOf(each)).sort(),
      ),
  ],
])('%s is the same', async (_, action) => {
  const { i2c } = busHabits({ i2c: ['bitbang'] });
  const outcomes = [];
  for (const module of [loadReal('i2c-bus'), ours]) {
    const bus = module.openSync(1);
    const outcome = await (async () => action(module, bus))().catch((thrown) => ({ thrown }));
    outcomes.push([describeValue(outcome, {}), i2c[1].crossed()]);
    bus.closeSync();
  }
  expect(outcomes[1]).toEqual(outcomes[0]);
});
