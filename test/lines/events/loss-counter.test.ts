import { expect, test } from 'vitest';
import {
  EdgeRecords,
  LINE_SEQNO,
  LOST,
  OFFSET,
  SEQNO,
  WORDS,
} from '../../../lib/lines/events/edge-buffer.js';
import { LossCounter } from '../../../lib/lines/events/loss-counter.js';

/** Returns a function that takes one read's `[offset, seqno, lineSeqno]` events, and gives each `lost` and the total. */
function reader(queueSize, indexByOffset = [1, 0]) {
  const counter = new LossCounter(Int8Array.from(indexByOffset), queueSize);
  return (...events) => {
    const records = new EdgeRecords(16);
    events.forEach((event, i) =>
      [OFFSET, SEQNO, LINE_SEQNO].forEach((word, j) => (records.words[i * WORDS + word] = event[j])),
    );
    records.length = events.length;
    counter.count(records);
    return [events.map((_, i) => records.words[i * WORDS + LOST]), counter.total];
  };
}

test.each([[[0]], [[1, 0]]])(
  'numbers wrap through 0 without a loss, and gaps are counted, with lines %j',
  (lines) => {
    const read = reader(2, lines);
    const single = (seqno) => [0, seqno, seqno];
    for (const seqno of [2 ** 30, 2 ** 31, 3 * 2 ** 30]) read(single(seqno));
    const [, before] = read(single(2 ** 32 - 2));
    expect(before).toBe(2 ** 32 - 2 - 4);
    expect(read(single(2 ** 32 - 1), single(0))).toEqual([[0, 0], before]);
    expect(read(single(4), single(5))).toEqual([[3, 0], before + 3]);
    expect(read(single(6), single(8))).toEqual([[0, 1], before + 4]);
  },
);

test('events of two lines that arrive out of order are no loss, even in separate reads', () => {
  const read = reader(8);
  expect(read([1, 2, 1], [0, 1, 1])).toEqual([[0, 0], 0]);
  expect(read([1, 4, 2])).toEqual([[0], 0]);
  expect(read([0, 3, 2])).toEqual([[0], 0]);
});

test('a late event that a full queue made look lost is taken off the total', () => {
  const read = reader(2);
  expect(read([1, 2, 1], [1, 3, 2])).toEqual([[0, 0], 1]);
  expect(read([0, 1, 1])).toEqual([[0], 0]);
});
