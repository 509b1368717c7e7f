import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Debouncer } from '../../lib/pins/debouncer.js';

const PERIOD = 10n;

function debouncer() {
  const edges = [];
  return { edges, line: new Debouncer(0, PERIOD, (level, at) => edges.push([level, at])) };
}

test('it reports the levels that lasted a period, however often or seldom the line is read', () => {
  const stretches = fc.array(fc.record({ length: fc.bigInt(1n, 25n), reads: fc.array(fc.bigInt(0n, 24n)) }));
  const property = fc.property(stretches, (list) => {
    const { edges, line } = debouncer();
    const expected = [];
    let now = 0n;
    [...list, { length: PERIOD + 1n, reads: [PERIOD] }].forEach(({ length, reads }, index) => {
      const level = index % 2 ? 0 : 1;
      if (length >= PERIOD && level !== (expected.at(-1)?.[0] ?? 0)) expected.push([level, now + PERIOD]);
      line.moved(level, now);
      for (const after of reads.filter((each) => each < length).sort((a, b) => Number(a - b)))
        line.read(level, now + after);
      now += length;
    });
    expect(edges).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('what the line reads outranks the last edge, and a move that was never reported still counts', () => {
  const { edges, line } = debouncer();
  line.moved(1, 0n);
  line.read(0, 10n);
  // Two spikes that are a period apart must not count as one steady level.
  line.read(1, 30n);
  line.read(0, 35n);
  line.read(1, 50n);
  line.read(1, 60n);
  expect(edges).toEqual([[1, 60n]]);
});

test('dropped bounces are no lost edges, and longer gaps are at most one edge a period', () => {
  const { line } = debouncer();
  const losses = [9n, 35n, 5000n].map((gap) => {
    line.moved(1, 100n);
    return line.missed(40, 100n + gap);
  });
  expect(losses).toEqual([0, 3, 40]);
});
