import { expect, test } from 'vitest';
import { EdgeBuffer } from '../../../lib/index.js';
import { onV2Drivers } from '../../support/drivers.js';
import { collect, eventually } from '../../support/wait.js';

/** Each way of reading, as a function that gives the next `count` events. */
const READERS = {
  async listener(request, count) {
    const events = collect(request, 'edge');
    await eventually(() => expect(events).toHaveLength(count));
    return events;
  },
  async batch(request, count) {
    const events = [];
    request.on('batch', (buffer) => events.push(...buffer));
    await eventually(() => expect(events).toHaveLength(count));
    return events;
  },
  async iterator(request, count) {
    const events = [];
    for await (const event of request.edges()) if (events.push(event) === count) break;
    return events;
  },
  readEdges(request) {
    const [events, buffer] = [[], new EdgeBuffer(3)];
    while (request.readEdges(buffer) > 0) events.push(...buffer);
    return events;
  },
};

onV2Drivers('overflow', (bench) => {
  test.each(Object.keys(READERS))(
    'delivered plus lost is what the kernel numbered, by %s',
    async (reader) => {
      const request = bench.request(
        { lines: [6, 2, 4], direction: 'input', edges: 'both' },
        { eventBufferSize: 7 },
      );
      // Line 4 loses all of its events, so that no gap in its own numbers ever shows.
      bench.flip(4, 3);
      bench.flip(2, 10);
      bench.flip(6, 5);
      const events = await READERS[reader](request, 8);
      expect(events.map(({ offset, lost }) => [offset, lost])).toEqual([
        [2, 7],
        ...[2, 2, 6, 6, 6, 6, 6].map((offset) => [offset, 0]),
      ]);
      expect([events.at(-1).seqno, request.lostEvents]).toEqual([18, 10]);

      bench.flip(4);
      const [late] = await READERS[reader](request.removeAllListeners(), 1);
      expect([late.lost, request.lostEvents]).toEqual([3, 10]);
    },
  );

  test('the queue holds 1,024 events by default', () => {
    const request = bench.request({ lines: 1, direction: 'input', edges: 'both' });
    bench.flip(1, 1030);
    const buffer = new EdgeBuffer(2000);
    expect([request.readEdges(buffer), buffer.at(0).lost, request.lostEvents]).toEqual([1024, 6, 6]);
  });

  test('an iterator that falls behind a listener counts what it drops', async () => {
    const request = bench.request({ lines: [1, 2], direction: 'input', edges: 'both' });
    const [slow, alsoSlow] = [request.edges(), request.edges()];
    const heard = collect(request, 'edge');
    for (let round = 1; round <= 6; round++) {
      for (const offset of [1, 2]) bench.flip(offset, 350);
      await eventually(() => expect(heard).toHaveLength(700 * round));
    }
    for (const iterator of [slow, alsoSlow]) {
      const events = [];
      for await (const event of iterator) if (events.push(event) && event.seqno === 4200) break;
      expect([events.length, events[0].lost, request.lostEvents]).toEqual([4096, 104, 104]);
    }
    expect(heard.filter(({ lost }) => lost > 0)).toEqual([]);
  });
});
