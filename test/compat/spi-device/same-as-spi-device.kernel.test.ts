// The same calls go to the real spi-device and to ours, each on a bus of its own with the same chips.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as ours from '../../../lib/spi-device.js';
import { busHabits } from '../../support/buses.js';
import { describeValue, loadReal, SEED, SEQUENCES, withCallback } from '../../support/real-packages.js';

const of = fc.constantFrom;
const mostly = (good, ...bad) =>
  fc.oneof({ weight: 30, arbitrary: good }, { weight: 1, arbitrary: of(...bad) });
const number = (...good) => mostly(of(...good), -1, -0, 1.5, '8', null, 2 ** 32);
const flag = mostly(of(false, false, false, true), 0, 1, 'true', null);
const bitsPerWord = number(8, 8, 8, 8, 0, 16, 33, 256);
const options = fc.record(
  {
    mode: number(0, 1, 2, 3, 3, 4),
    ...Object.fromEntries(
      ['chipSelectHigh', 'lsbFirst', 'threeWire', 'loopback', 'noChipSelect', 'ready'].map((name) => [
        name,
        flag,
      ]),
    ),
    bitsPerWord,
    maxSpeedHz: number(0, 1000, 5000, 2 ** 32 - 1),
    unknown: of(1),
  },
  { requiredKeys: [] },
);
const bytes = (kind) => fc.uint8Array({ minLength: 6, maxLength: 6 }).map((content) => ({ kind, content }));
const buffer = mostly(
  fc.oneof(bytes('Buffer'), bytes('Buffer'), bytes('Uint8Array'), bytes('DataView'), of(null)),
  [1, 2],
  'ab',
);
const transfer = mostly(
  fc.record(
    {
      byteLength: mostly(number(1, 2, 3, 4, 6, 6), 0, 7, undefined),
      sendBuffer: buffer,
      receiveBuffer: buffer,
      speedHz: number(0, 20_000),
      microSecondDelay: mostly(number(0, 5), 65536),
      bitsPerWord,
      chipSelectChange: flag,
    },
    { requiredKeys: ['byteLength', 'sendBuffer'] },
  ),
  null,
  5,
);
const form = of(
  'sync',
  'sync',
  'sync',
  'sync',
  'callback',
  'callback',
  'callback',
  'callback',
  'no callback',
);
const weighted = (weight, name, ...values) => ({
  weight,
  arbitrary: fc.tuple(form, fc.constant(name), ...values),
});
const step = fc.oneof(
  weighted(12, 'transfer', mostly(fc.array(transfer, { maxLength: 3 }), {}, undefined)),
  weighted(4, 'setOptions', mostly(options, null, 3)),
  weighted(3, 'getOptions'),
  weighted(1, 'close'),
);

const KINDS = {
  Buffer: (content) => Buffer.from(content),
  Uint8Array: (content) => Uint8Array.from(content),
  DataView: (content) => new DataView(Uint8Array.from(content).buffer),
};

/** Copies an argument, so that the two packages never share a buffer. */
function fresh(value) {
  if (value?.kind) return KINDS[value.kind](value.content);
  if (Array.isArray(value)) return value.map(fresh);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, fresh(each)]));
}

async function call(target, how, name, values) {
  try {
    if (how === 'callback') return await withCallback((done) => target[name](...values, done));
    return { returned: target[how === 'sync' ? `${name}Sync` : name](...values) };
  } catch (thrown) {
    return { thrown };
  }
}

function textOf(side, outcome, values) {
  const parts = [
    describeValue(outcome, { device: side.device, given: values[0] }),
    describeValue(values, {}),
    side.wires.crossed(),
  ];
  return JSON.stringify(parts, (_, value) => (value === undefined ? '<undefined>' : value));
}

async function perform(side, [how, name, ...given]) {
  const values = fresh(given);
  return textOf(side, await call(side.device, how, name, values), values);
}

async function open(side, how, chipSelect, ...rest) {
  const outcome = await call(side.module, how, 'open', [side.bus, chipSelect, ...rest]);
  side.device = outcome.returned;
  return textOf(side, outcome, []);
}

function makeSides(habit) {
  const { spi } = busHabits({ spi: [habit, habit] });
  return [loadReal('spi-device'), ours].map((module, bus) => ({ module, bus, wires: spi[bus] }));
}

test.each(['bcm2835', 'everything'])(
  'on %s, random calls give the same results, errors and bytes on the bus',
  async (habit) => {
    const sides = makeSides(habit);
    const seen = { codes: new Set(), transfers: 0 };
    const onBoth = async (action, title) => {
      const expected = await action(sides[0]);
      expect(await action(sides[1]), JSON.stringify(title)).toBe(expected);
      seen.codes.add(/"code":"(\w+)"/.exec(expected)?.[1]);
      seen.transfers += expected.split(' mode=').length - 1;
    };
    // spi-device leaks its descriptor when the kernel refuses an option at opening, so only setOptions gets such
    // options.
    const opening = fc.tuple(
      of('sync', 'callback'),
      fc.nat(1),
      of([], [{}], [{ mode: 2, maxSpeedHz: 300 }], [{ threeWire: true }]),
    );
    const sequences = fc.tuple(opening, fc.array(step, { minLength: 25, maxLength: 25 }));
    for (const [[how, chipSelect, rest], steps] of fc.sample(sequences, {
      seed: SEED,
      numRuns: 2 * SEQUENCES,
    })) {
      try {
        await onBoth((side) => open(side, how, chipSelect, ...rest), rest);
        for (const next of steps) await onBoth((side) => perform(side, next), next);
      } finally {
        for (const { device } of sides) await call(device, 'sync', 'close', []);
      }
    }
    expect([...seen.codes].sort()).toEqual(['EINVAL', 'EPERM', undefined]);
    expect(seen.transfers).toBeGreaterThan(2 * SEQUENCES);
  },
  3_600_000,
);

test.each([
  ['sync', 5],
  ['callback', 5],
  ['sync', -1],
  ['callback', '0'],
  ['no callback', 0],
  ['sync', 0, undefined],
  ['sync', 0, { mode: 4 }],
  ['callback', 0, { lsbFirst: 1 }],
])('opening in the %s form, with %j and %j, fails in the same way', async (...values) => {
  const sides = makeSides('bcm2835');
  const expected = await open(sides[0], ...values);
  expect([await open(sides[1], ...values), expected]).toEqual([expected, expect.stringContaining('"errno"')]);
});

test('too long a message, too many transfers, use before open has called back, and the exports are the same', async () => {
  const outcomes = [];
  for (const side of makeSides('bcm2835')) {
    let early;
    await withCallback(
      (done) => (early = call((side.device = side.module.open(side.bus, 0, done)), 'sync', 'getOptions', [])),
    );
    const long = [{ byteLength: 4097, sendBuffer: Buffer.alloc(4097) }];
    const many = Array(512).fill({ byteLength: 1, sendBuffer: Buffer.alloc(1) });
    const results = [await early];
    for (const message of [long, many]) results.push(await call(side.device, 'sync', 'transfer', [message]));
    side.device.closeSync();
    // spi-device's loader adds the path of its binary.
    const exports = Object.keys(side.module).filter((name) => name !== 'path');
    outcomes.push(describeValue([results, exports.sort(), side.module.MODE3], {}));
  }
  expect(outcomes[1]).toEqual(outcomes[0]);
  expect(JSON.stringify(outcomes[0]).match(/(?<="code":")\w+/g)).toEqual(['EPERM', 'EMSGSIZE', 'EINVAL']);
});
