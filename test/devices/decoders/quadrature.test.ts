import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Quadrature } from '../../../lib/devices/decoders/quadrature.js';

/** The levels of A and B at each quarter of a turn. A changes first. */
const CYCLE = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];
const levelsAt = (quarter) => CYCLE[quarter & 3];

/** Moves a shaft by quarters. Gives the shaft's place, and the decoder's step, after each edge that is not lost. */
function walk(start, edgesPerStep, moves, isLost = () => false) {
  const decoder = new Quadrature(...levelsAt(start), edgesPerStep);
  let quarter = start;
  return moves.flatMap((move, index) => {
    const line = levelsAt(quarter)[0] === levelsAt(quarter + move)[0] ? 1 : 0;
    quarter += move;
    if (isLost(index)) return [];
    if (isLost(index - 1)) decoder.forget();
    const step = decoder.edge(line, levelsAt(quarter)[line]);
    // Repeat the edge, as happens when a pulse is too short for the kernel to tell its two edges apart. It must not
    // count.
    expect(decoder.edge(line, levelsAt(quarter)[line])).toBe(0);
    return { travel: quarter - start, move, step };
  });
}

const shafts = [
  fc.nat(3),
  fc.constantFrom(1, 2, 4),
  fc.array(fc.constantFrom(1, 1, -1), { maxLength: 80, size: 'max' }),
];

test('however the shaft bounces and turns back, the position is that of the last detent reached', () => {
  fc.assert(
    fc.property(...shafts, (start, edgesPerStep, moves) => {
      let [position, detent] = [0, 0];
      for (const { travel, step } of walk(start, edgesPerStep, moves)) {
        if (travel % edgesPerStep === 0) detent = travel / edgesPerStep + 0;
        expect((position += step)).toBe(detent);
      }
    }),
    { seed: 13, numRuns: 500 },
  );
});

test('after lost edges no step is the wrong way or between detents, and counting goes on', () => {
  fc.assert(
    fc.property(...shafts, fc.nat(60), fc.nat(9), (start, edgesPerStep, moves, at, count) => {
      const onward = new Array(100).fill(1);
      const edges = walk(
        start,
        edgesPerStep,
        [...moves, ...onward],
        (index) => index >= at && index <= at + count,
      );
      for (const { travel, move, step } of edges)
        if (step !== 0) expect([step, Math.abs(travel % edgesPerStep)]).toEqual([move, 0]);
      expect(edges.slice(-8).reduce((sum, { step }) => sum + step, 0)).toBe(8 / edgesPerStep);
    }),
    { seed: 13, numRuns: 300 },
  );
});
