import { expect, test } from 'vitest';
import { EdgeOrder } from '../../../lib/devices/parts/edge-order.js';

/**
 * A read is edges such as "a1 b2", by line and sequence number, with a "!" in front if the queue was full. Gives what
 * was handed on after each, with any loss in brackets.
 */
function handed(...reads) {
  let seen;
  const order = new EdgeOrder((_line, _rising, seqno, lost) => seen.push(lost ? `(${lost})${seqno}` : seqno));
  return reads.map((read) => {
    seen = [];
    for (const [, line, seqno] of read.matchAll(/([ab])(\d+)/g))
      order.take(Number(seqno), 'ab'.indexOf(line), true, Number(seqno), read.startsWith('!'));
    order.flush(read !== 'time is up');
    return seen.join(' ');
  });
}

test('an edge that was overtaken is put back in its place, within a read or across reads', () => {
  expect(handed('a1 a3 b2 b4', 'a6 a7', 'b5 a8')).toEqual(['1 2 3 4', '', '5 6 7 8']);
});

test('a gap from merged edges is no loss, and is passed once both lines have gone on, or time is up', () => {
  expect(handed('a1 a4', 'b5', 'b7', 'time is up')).toEqual(['1', '4 5', '', '7']);
});

test('an edge that comes too late, or with the number of the last, is still handed on', () => {
  expect(handed('a2', 'time is up', 'b1 a2 a3')).toEqual(['', '2', '1 2 3']);
});

test('a gap in a full queue is a loss, at once', () => {
  expect(handed('a1', '!a3 a4')).toEqual(['1', '(1)3 4']);
});

test('where each edge is a pulse, those that merged are lost', () => {
  const losses = [];
  const order = new EdgeOrder((_line, _rising, _timeMs, lost) => losses.push(lost), true);
  for (const [seqno, line] of [
    [1, 0],
    [4, 1],
    [5, 0],
  ])
    order.take(seqno, line, false, 0, false);
  order.flush(true);
  expect(losses).toEqual([0, 2, 0]);
});

test('the numbers wrap', () => {
  const top = 2 ** 32 - 1;
  expect(handed(`!a${2 ** 31 - 1}`, `!a${top - 1}`, `a0 b${top} a1`)[2]).toBe(`${top} 0 1`);
});
