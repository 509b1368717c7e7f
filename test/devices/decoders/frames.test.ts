// Wiegand and NEC, under jitter, noise and lost edges.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BurstSplitter } from '../../../lib/devices/decoders/bursts.js';
import { decodeNec, NEC_GAP_MS } from '../../../lib/devices/decoders/nec.js';
import { decodeWiegand } from '../../../lib/devices/decoders/wiegand.js';
import { cardBits, necFrame, necRepeat, wiegandPulses } from '../../support/signals.js';

const SEEDED = { seed: 13, numRuns: 2000 };
const between = (min, max) =>
  fc.integer({ min: 0, max: 10_000 }).map((step) => min + ((max - min) * step) / 10_000);
const jitterOf = (ms) => fc.array(between(-ms, ms), { minLength: 40, maxLength: 40 });
const shaken = (pulses, jitter) => pulses.map(([line, timeMs], index) => [line, timeMs + jitter[index % 40]]);

/** `pulses` are [line, timeMs, lost?]. */
function bursts(pulses, gapMs) {
  const found = [];
  const splitter = new BurstSplitter(gapMs, (burst) => found.push(burst));
  for (const [line, timeMs, lost = 0] of pulses.toSorted((a, b) => a[1] - b[1]))
    splitter.pulse(line, timeMs, lost);
  splitter.silentUntil(Infinity);
  return found;
}

/** Drops a run of pulses, as a full queue does. The last one always survives. */
function overflowed(pulses, at, count) {
  const start = at % (pulses.length - 1);
  const lost = Math.min(count, pulses.length - 1 - start);
  return pulses.toSpliced(start, lost + 1, [...pulses[start + lost], lost]);
}

/** Noise between the first pulse and the last, or a pulse that the kernel never saw. */
const fault = fc.oneof(
  fc.record({ noiseOn: fc.nat(1), share: between(0, 1) }),
  fc.record({ missed: fc.nat(1000) }),
);

function spoiled(pulses, { noiseOn, share, missed }) {
  if (missed !== undefined) return pulses.toSpliced(missed % pulses.length, 1);
  return [...pulses, [noiseOn, pulses[0][1] + share * (pulses.at(-1)[1] - pulses[0][1])]].sort(
    (a, b) => a[1] - b[1],
  );
}

describe('Wiegand', () => {
  const frames = (pulses) => bursts(pulses, 25).map(decodeWiegand);
  const good = (pulses) => frames(pulses).filter(({ valid }) => valid);
  const cards = fc
    .tuple(fc.constantFrom(26, 34), fc.nat(0xffff), fc.nat(0xffff))
    .map(([length, wide, card]) => ({ length, facility: length === 26 ? wide & 0xff : wide, card }))
    .map(({ length, facility, card }) => ({ facility, card, bits: cardBits(facility, card, length) }));

  test.each([
    ['10000000100000000000000010', { facility: 1, card: 1 }],
    ['01111111111111111111111111', { facility: 255, card: 65535 }],
    ['0000', { key: '0' }],
    ['1010', { key: '*' }],
    ['01001011', { key: '#' }],
    ['11100001', { key: '1' }],
  ])('%s is %j', (bits, contents) => {
    expect(frames(wiegandPulses(bits))).toStrictEqual([{ timeMs: 1, bits, valid: true, ...contents }]);
  });

  test.each([
    '1',
    '1100',
    '11110001',
    '00000000100000000000000010',
    '10000000100000000000000011',
    '0'.repeat(37),
  ])('%s is not valid, and has no contents', (bits) =>
    expect(frames(wiegandPulses(bits))).toStrictEqual([{ timeMs: 1, bits, valid: false }]),
  );

  test('noise on both lines at once is no key', () => {
    expect(
      good([
        [0, 1],
        [1, 1.002],
        [0, 9],
        [1, 9.002],
      ]),
    ).toEqual([]);
  });

  test('endless noise takes bounded memory', () => {
    expect(frames(wiegandPulses('01'.repeat(5000)))).toMatchObject([
      { valid: false, bits: '01'.repeat(128) },
    ]);
  });

  test('every card is read, at any beat and with jitter', () => {
    fc.assert(
      fc.property(cards, between(1, 3), jitterOf(0.15), (card, beatMs, jitter) => {
        expect(good(shaken(wiegandPulses(card.bits, 1, beatMs), jitter))).toMatchObject([card]);
      }),
      SEEDED,
    );
  });

  test('a card that noise or missed pulses have changed is never valid, even if its length is right again', () => {
    fc.assert(
      fc.property(
        cards,
        between(1, 3),
        jitterOf(0.02),
        fc.array(fault, { minLength: 1, maxLength: 2 }),
        (card, beatMs, jitter, faults) => {
          const pulses = shaken(wiegandPulses(card.bits, 1, beatMs), jitter);
          for (const frame of good(faults.reduce(spoiled, pulses))) expect(frame).toMatchObject(card);
        },
      ),
      SEEDED,
    );
  });

  test('no part of a frame that overflowed the queue is valid, and the next frame is', () => {
    fc.assert(
      fc.property(cards, fc.nat(), fc.integer({ min: 1, max: 33 }), (card, at, count) => {
        const pulses = [...overflowed(wiegandPulses(card.bits), at, count), ...wiegandPulses(card.bits, 200)];
        expect(good(pulses)).toMatchObject([{ ...card, timeMs: 200 }]);
      }),
      SEEDED,
    );
  });
});

describe('NEC', () => {
  const onLine = (times) => times.map((timeMs) => [0, timeMs]);
  function keys(pulses) {
    let last;
    return bursts(pulses, NEC_GAP_MS).flatMap((burst) => (last = decodeNec(burst, last))?.key ?? []);
  }
  const remotes = fc.record({
    address: fc.oneof(
      fc.nat(0xff),
      fc.integer({ min: 0x100, max: 0xffff }).filter((wide) => (wide >> 8) + (wide & 0xff) !== 0xff),
    ),
    command: fc.nat(0xff),
  });

  test('every key and its repeats are read, from remotes up to 12 % off and with jitter', () => {
    fc.assert(
      fc.property(remotes, between(0.88, 1.12), jitterOf(0.06), (key, pace, jitter) => {
        const times = [
          ...necFrame(key.address, key.command, 0, pace),
          ...[108, 216].flatMap((ms) => necRepeat(ms * pace, pace)),
        ];
        expect(keys(shaken(onLine(times), jitter))).toMatchObject(
          [false, true, true].map((repeat) => ({ ...key, repeat })),
        );
      }),
      SEEDED,
    );
  });

  test('noise or a missed edge never gives another key', () => {
    fc.assert(
      fc.property(remotes, between(0.92, 1.08), jitterOf(0.05), fault, (key, pace, jitter, one) => {
        const pulses = shaken(onLine(necFrame(key.address, key.command, 0, pace)), jitter);
        for (const heard of keys(spoiled(pulses, one)))
          expect(heard).toMatchObject({ ...key, repeat: false });
      }),
      { ...SEEDED, numRuns: 5000 },
    );
  });

  test('noise alone gives no key', () => {
    fc.assert(
      fc.property(fc.array(between(0.05, 20), { maxLength: 200, size: 'max' }), (intervals) => {
        let timeMs = 0;
        expect(keys(onLine(intervals.map((interval) => (timeMs += interval))))).toEqual([]);
      }),
      { ...SEEDED, numRuns: 500 },
    );
  });

  test("the repeats of a key that was spoiled are not taken for the last key's", () => {
    const damage = fc.oneof(
      fc.nat(33).map((missed) => (pulses) => spoiled(pulses, { missed })),
      fc.tuple(fc.nat(), fc.integer({ min: 1, max: 33 })).map(
        ([at, count]) =>
          (pulses) =>
            overflowed(pulses, at, count),
      ),
      fc.constant((pulses) => pulses.slice(0, 2)),
    );
    fc.assert(
      fc.property(damage, (spoil) => {
        const pulses = [
          ...onLine(necFrame(1, 2)),
          ...spoil(onLine(necFrame(1, 3, 108))),
          ...onLine(necRepeat(216)),
        ];
        expect(keys(pulses).filter(({ timeMs }) => timeMs > 0)).toEqual([]);
      }),
      { ...SEEDED, numRuns: 500 },
    );
  });

  test('a repeat needs a key just before it, and noise before a frame does no harm', () => {
    const times = [...necRepeat(0), 195, ...necFrame(7, 9, 200), ...necRepeat(500)];
    expect(keys(onLine(times))).toEqual([{ timeMs: 200, address: 7, command: 9, repeat: false }]);
  });
});
