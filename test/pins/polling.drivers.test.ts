import { expect, test } from 'vitest';
import { openChip, openGroup, openPin } from '../../lib/index.js';
import { onDrivers } from '../support/drivers.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

onDrivers('polling', ['unwired'], (bench) => {
  const open = (settings = {}) => use(openPin(bench.name(3), { direction: 'input', pollMs: 2, ...settings }));

  test('gives edges with no interrupt, to listeners, waits and streams', async () => {
    const pin = open({ activeLow: true });
    const [rising, levels] = [collect(pin, 'rising'), collect(pin.createReadStream(), 'data')];
    expect(use(openChip(bench.chip.path)).lineInfo(3)).toMatchObject({ edges: 'none', debounceUs: 0 });
    for (const edge of ['falling', 'rising']) {
      const before = process.hrtime.bigint();
      const [event] = await Promise.all([pin.waitFor('change'), bench.flip(3)]);
      expect(event).toMatchObject({ edge, offset: 3, name: bench.name(3), clock: 'monotonic', lost: 0 });
      expect(event.timestampNs).toSatisfy((ns) => ns > before && ns < process.hrtime.bigint());
    }
    await eventually(() => expect([rising.length, levels]).toEqual([1, [1, 0, 1]]));
  });

  test('a change while nobody listened is no news', async () => {
    const pin = open();
    bench.flip(3);
    const [event] = await Promise.all([pin.waitFor('change'), bench.flip(3)]);
    expect(event).toMatchObject({ edge: 'falling', seqno: 1 });
  });

  test('a stream does not repeat a level that changed since the last poll', async () => {
    const pin = open().on('change', () => undefined);
    bench.flip(3);
    const levels = collect(pin.createReadStream(), 'data');
    bench.flip(3);
    await eventually(() => expect(levels).toEqual([1, 0]));
  });

  test('debounces too', async () => {
    const pin = open({ debounceUs: 1_000_000 });
    const heard = collect(pin, 'change');
    for (let i = 0; i < 5; i++) {
      bench.flip(3);
      expect(pin.get()).toBe(0);
    }
    await eventually(() => expect(heard).toMatchObject([{ edge: 'rising', seqno: 1 }]));
    expect(pin.get()).toBe(1);
  });

  test('goes on after a time as an output', async () => {
    const pin = open();
    pin.reconfigure({ direction: 'output' });
    pin.reconfigure({ direction: 'input' });
    const [{ edge }] = await Promise.all([pin.waitFor('change'), bench.flip(3)]);
    expect(edge).toBe('rising');
  });

  test('the removal of the chip reaches a wait', async () => {
    const wait = open().waitFor('change');
    bench.chip.unplug();
    await expect(wait).rejects.toMatchObject({ code: 'CHIP_REMOVED' });
  });

  test('bad settings are refused before the line is touched', () => {
    for (const pollMs of [0, -1, 0.5, '5', 2 ** 31, null])
      expectError(() => open({ pollMs }), 'INVALID_ARGUMENT', 'pollMs');
    expectError(() => open({ direction: 'output', value: 1 }), 'INVALID_ARGUMENT', 'needs direction "input"');
    expectError(() => open({ eventClock: 'hte' }), 'INVALID_ARGUMENT', 'pollMs');
    expectError(
      () => openGroup([bench.name(3)], { direction: 'input', pollMs: 2 }),
      'INVALID_ARGUMENT',
      'pollMs',
    );
    expect([use(openChip(bench.chip.path)).lineInfo(3).used, bench.chip.level(3)]).toEqual([false, 0]);
  });
});
