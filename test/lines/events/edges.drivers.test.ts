import { once } from 'node:events';
import { expect, test } from 'vitest';
import { EdgeBuffer } from '../../../lib/index.js';
import { onDrivers, onV2Drivers } from '../../support/drivers.js';
import { collect, eventually, expectError } from '../../support/wait.js';

const seqnos = (events) => [...events].map(({ seqno }) => seqno);

onDrivers('edges', ['allwinner'], (bench) => {
  const listen = (lines, settings = {}) =>
    bench.request({ lines, direction: 'input', edges: 'both', ...settings });

  test('arrive asynchronously, with their line, direction, time and numbers', async () => {
    const heard = collect(listen([9, 4]), 'edge');
    const before = process.hrtime.bigint();
    bench.flip(4);
    bench.flip(9);
    bench.flip(4);
    const after = process.hrtime.bigint();
    expect(heard).toEqual([]);
    await eventually(() => expect(heard).toHaveLength(3));
    const common = {
      clock: 'monotonic',
      lost: 0,
      timestampNs: expect.toSatisfy((ns) => ns >= before && ns <= after),
    };
    expect(heard).toEqual([
      { ...common, offset: 4, name: bench.name(4), edge: 'rising', seqno: 1, lineSeqno: 1 },
      { ...common, offset: 9, name: bench.name(9), edge: 'rising', seqno: 2, lineSeqno: 1 },
      { ...common, offset: 4, name: bench.name(4), edge: 'falling', seqno: 3, lineSeqno: 2 },
    ]);
  });

  test.each([
    ['rising', false, [1, 1]],
    ['falling', false, [0, 1]],
    ['rising', true, [0, 1]],
  ])('%s edges with activeLow %s are logical', (edges, activeLow, countsAfterEachFlip) => {
    const request = listen(1, { edges, activeLow });
    const buffer = new EdgeBuffer();
    const seen = [];
    const counts = [1, 2].map(() => {
      bench.flip(1);
      request.readEdges(buffer);
      return seen.push(...buffer);
    });
    expect([counts, seen[0].edge]).toEqual([countsAfterEachFlip, edges]);
  });

  test('every listener and iterator sees every event', async () => {
    const request = listen(1);
    const [first, second, batched] = [collect(request, 'edge'), collect(request, 'edge'), []];
    const buffers = new Set();
    request.on('batch', (buffer) => buffers.add(buffer) && batched.push(...buffer));
    const iterators = [request.edges(), request.edges()];
    for (const total of [3, 6]) {
      bench.flip(1, 3);
      await eventually(() => expect(first).toHaveLength(total));
    }
    expect([second, batched, buffers.size]).toEqual([first, first, 1]);
    for (const iterator of iterators)
      for (const event of first) expect((await iterator.next()).value).toEqual(event);
  });

  test('no event is lost between one reader and the next', async () => {
    const request = listen(1);
    bench.flip(1, 6);
    const seen = [(await once(request, 'edge'))[0], (await once(request, 'edge'))[0]];
    for await (const event of request.edges()) {
      seen.push(event);
      break;
    }
    const buffer = new EdgeBuffer(1);
    request.readEdges(buffer);
    seen.push(...buffer);
    await new Promise((resolve) => request.once('batch', (batch) => resolve(seen.push(...batch))));
    expect(seqnos(seen)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('a listener that comes and goes within a tick takes no event', async () => {
    const [request, other] = [listen(1), listen(2)];
    const ignore = () => undefined;
    for (let round = 1; round <= 2; round++) {
      request.on('edge', ignore).off('edge', ignore);
      bench.flip(1);
      await Promise.all([once(other, 'edge'), bench.flip(2)]);
    }
    const buffer = new EdgeBuffer();
    request.readEdges(buffer);
    expect(seqnos(buffer)).toEqual([1, 2]);
  });

  test('a line that was listened to is free as soon as close returns', () => {
    for (let i = 0; i < 3; i++)
      listen(1)
        .on('edge', () => undefined)
        .close();
    expect(listen(1).get(1)).toBe(0);
  });

  test('readEdges fills the buffer in place, up to its capacity', () => {
    const request = listen(7);
    const buffer = new EdgeBuffer(2);
    expect(request.readEdges(buffer)).toBe(0);
    bench.flip(7, 3);
    expect(request.readEdges(buffer)).toBe(2);
    const kept = buffer.at(1);
    expect([buffer.offset(1), buffer.rising(1), buffer.lineSeqno(1)]).toEqual([7, false, 2]);
    expect(buffer.timestampNs(1)).toBe(kept.timestampNs);
    expect([request.readEdges(buffer, Infinity), buffer.length, kept.seqno]).toEqual([1, 1, 2]);
    for (const index of [1, -1, 0.5, '0']) expectError(() => buffer.offset(index), 'INVALID_ARGUMENT');
  });

  test('readEdges waits out its timeout', () => {
    const request = listen(1);
    const start = performance.now();
    expect(request.readEdges(new EdgeBuffer(), 30)).toBe(0);
    expect(performance.now() - start).toBeGreaterThanOrEqual(29);
  });

  test('readEdges does not take events from a listener', () => {
    const request = listen(1).on('edge', () => undefined);
    bench.flip(1);
    expectError(() => request.readEdges(new EdgeBuffer()), 'INVALID_ARGUMENT', 'listeners');
    expect(request.removeAllListeners().readEdges(new EdgeBuffer())).toBe(1);
  });

  test('a listener works after removeAllListeners', async () => {
    const request = listen(1).on('edge', () => undefined);
    const heard = collect(request.removeAllListeners(), 'edge');
    bench.flip(1);
    await eventually(() => expect(heard).toHaveLength(1));
  });

  test('an aborted signal rejects its iterator alone', async () => {
    const request = listen(1);
    const controller = new AbortController();
    const [aborted, other] = [request.edges({ signal: controller.signal }).next(), request.edges().next()];
    controller.abort('enough');
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' });
    await expect(request.edges({ signal: controller.signal }).next()).rejects.toMatchObject({
      name: 'AbortError',
    });
    bench.flip(1);
    expect((await other).value.seqno).toBe(1);
  });

  test('close from inside a listener ends iterators, and no event follows', async () => {
    const request = listen(1);
    const heard = collect(request, 'edge');
    request.on('edge', () => request.close()).on('edge', (event) => heard.push(event));
    const closes = collect(request, 'close');
    const iterator = request.edges();
    const pending = [iterator.next(), iterator.next()];
    bench.flip(1, 4);
    await once(request, 'close');
    request.close();
    request.ref().unref();
    expect((await Promise.all([...pending, iterator.next()])).map(({ done }) => done)).toEqual([
      false,
      true,
      true,
    ]);
    expect([seqnos(heard), closes.length]).toEqual([[1], 1]);
  });
});

onV2Drivers('edges', (bench) => {
  test('the realtime clock stamps with the date', async () => {
    const request = bench.request({ lines: 1, direction: 'input', edges: 'both', eventClock: 'realtime' });
    const before = Date.now();
    bench.flip(1);
    const [{ clock, timestampNs }] = await once(request, 'edge');
    expect(clock).toBe('realtime');
    expect(Number(timestampNs / 1_000_000n)).toSatisfy((ms) => ms >= before - 2 && ms <= Date.now() + 2);
  });

  test('debounce reports a level once it has lasted, and a blocking read waits for that', () => {
    const request = bench.request({ lines: 1, direction: 'input', edges: 'both', debounceUs: 1_000_000 });
    for (const level of [1, 0]) bench.chip.pull(1, level);
    const lastBounce = process.hrtime.bigint();
    bench.chip.pull(1, 1);
    expect(request.get(1)).toBe(0);
    const buffer = new EdgeBuffer();
    request.readEdges(buffer, Infinity);
    expect([...buffer]).toMatchObject([{ edge: 'rising', lineSeqno: 1 }]);
    expect(buffer.timestampNs(0) - lastBounce).toBeGreaterThan(990_000_000n);
    expect(request.get(1)).toBe(1);
  });
});
