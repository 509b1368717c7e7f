import { once } from 'node:events';
import { expect, test } from 'vitest';
import { EdgeBuffer } from '../../lib/index.js';
import { onEveryDriver, onV2Drivers } from '../support/drivers.js';
import { expectError } from '../support/wait.js';

onEveryDriver('reconfigure', (bench) => {
  test('merges, and keeps the values last set', () => {
    const request = bench.request({ lines: [4, 2], direction: 'output', activeLow: true });
    request.set(2, 1);
    request.reconfigure({ lines: [4, 2], bias: 'disabled' });
    expect([4, 2].map(bench.chip.level)).toEqual([1, 0]);
    expect(request.settings(2)).toEqual({
      direction: 'output',
      value: 1,
      activeLow: true,
      bias: 'disabled',
      drive: 'push-pull',
    });
  });

  test('keeps an open-drain line released while something else holds it low', () => {
    const request = bench.request({ lines: 3, direction: 'output', drive: 'open-drain', value: 1 });
    expect(request.get(3)).toBe(0);
    request.reconfigure({ lines: 3, bias: 'disabled' });
    bench.chip.pull(3, 1);
    expect(bench.chip.level(3)).toBe(1);
  });

  test('a change of direction drops the settings that no longer apply', async () => {
    const request = bench.request({ lines: 1, direction: 'input', edges: 'both' });
    request.reconfigure({ lines: 1, direction: 'output', value: 1 });
    expect(bench.chip.level(1)).toBe(1);
    request.set(1, 0);
    request.reconfigure({ lines: 1, direction: 'input' });
    expect(request.settings(1)).toMatchObject({ direction: 'input', edges: 'none' });
    request.reconfigure({ lines: 1, edges: 'rising' });
    bench.flip(1);
    expect((await once(request, 'edge'))[0].edge).toBe('rising');
  });

  test('changes the polarity of an as-is line, which the kernel alone would skip', () => {
    const request = bench.request({ lines: 1, direction: 'as-is' });
    request.reconfigure({ lines: 1, activeLow: true });
    expect([request.get(1), request.settings(1).direction]).toEqual([1, 'input']);
  });

  test('an as-is input stays an input, even if the kernel last knew it as an output', () => {
    bench.chip.pull(1, 1);
    bench.request({ lines: 1, direction: 'output', drive: 'open-drain', value: 1 }).close();
    const request = bench.request({ lines: 1, direction: 'as-is' });
    request.reconfigure({ lines: 1, activeLow: true });
    expect([bench.chip.level(1), request.settings(1).direction]).toEqual([1, 'input']);
  });

  test('leaves the settings and levels alone when the kernel refuses', () => {
    const request = bench.request({ lines: 1, direction: 'output', value: 1 });
    const before = request.settings(1);
    expectError(
      () => request.reconfigure({ lines: 1, direction: 'input', eventClock: 'hte' }),
      'UNSUPPORTED',
      '5.19',
    );
    expect([request.settings(1), bench.chip.level(1)]).toEqual([before, 1]);
  });
});

onV2Drivers('reconfigure', (bench) => {
  test('keeps an output high when another line is reconfigured', () => {
    const request = bench.request({ lines: [7, 3, 5], direction: 'output' });
    request.setBits(0b101n);
    request.reconfigure({ lines: 3, direction: 'input', bias: 'pull-up' });
    expect([7, 3, 5].map(bench.chip.level)).toEqual([1, 1, 1]);
  });

  test('keeps the level of an as-is output', () => {
    bench.request({ lines: 1, direction: 'output' }).close();
    const request = bench.request({ lines: [1, 2], direction: 'as-is' });
    request.set(1, 1);
    request.reconfigure({ lines: 2, direction: 'output' });
    request.reconfigure({ lines: 1, bias: 'disabled' });
    expect([1, 2].map(bench.chip.level)).toEqual([1, 0]);
  });

  test('labels queued events with the clock that stamped them', () => {
    const request = bench.request({ lines: 1, direction: 'input', edges: 'both' });
    bench.flip(1);
    request.reconfigure({ lines: 1, eventClock: 'realtime' });
    bench.flip(1);
    const buffer = new EdgeBuffer();
    request.readEdges(buffer);
    expect([...buffer].map(({ clock }) => clock)).toEqual(['monotonic', 'realtime']);
  });
});
