import { once } from 'node:events';
import { expect, test } from 'vitest';
import { findLine, listChips, openChip, requestLines } from '../../lib/index.js';
import { LINE_COUNTS, onEveryDriver, onV2Drivers } from '../support/drivers.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

onEveryDriver('chips', (bench) => {
  test('lists each chip once, in numeric order', () => {
    const expected = [bench.chip, bench.other].map(({ path, name, label }, i) => {
      return { path, name, label, lineCount: LINE_COUNTS[i] };
    });
    expect(listChips()).toEqual(expected.sort((a, b) => a.name.localeCompare(b.name)));
  });

  test('opens a chip by number, name, path or label', () => {
    const { name, path, label } = bench.other;
    const number = name.replace('gpiochip', '');
    for (const id of [Number(number), number, name, path, label])
      expect(use(openChip(id)).info.path).toBe(path);
  });

  test('names the chips that exist when one does not', () => {
    for (const id of [99, 'gpiochip99', '/dev/null', 'no-such-label']) {
      expectError(() => openChip(id), 'CHIP_NOT_FOUND', bench.other.label);
    }
    for (const id of [-1, 0.5, '', undefined, {}, 'a\0b'])
      expectError(() => openChip(id), 'INVALID_ARGUMENT');
  });

  test('finds a line by name on any chip, or on the one given', () => {
    const name = bench.name(5, bench.other);
    expect(findLine(name)).toEqual({ chip: bench.other.path, offset: 5 });
    expect(findLine(name, { chip: bench.other.label })).toEqual({ chip: bench.other.path, offset: 5 });
    expectError(() => findLine(name, { chip: bench.chip.path }), 'LINE_NOT_FOUND');
    expectError(() => findLine(name.toUpperCase()), 'LINE_NOT_FOUND', `did you mean "${name}"?`);
  });

  test('requests by name without a chip, but never by offset or across chips', () => {
    use(requestLines({ lines: bench.name(3, bench.other), direction: 'output', value: 1 }));
    expect([bench.other.level(3), bench.chip.level(3)]).toEqual([1, 0]);
    expectError(() => requestLines({ lines: 4, direction: 'input' }), 'INVALID_ARGUMENT', 'needs a chip');
    const lines = [bench.name(1), bench.name(1, bench.other)];
    expectError(
      () => requestLines({ lines, direction: 'input' }),
      'INVALID_ARGUMENT',
      'one request for each chip',
    );
  });

  test('describes free and held lines', () => {
    const chip = use(openChip(bench.chip.path));
    const free = {
      offset: 7,
      name: bench.name(7),
      used: false,
      consumer: undefined,
      direction: 'input',
      activeLow: false,
      bias: 'as-is',
      drive: 'push-pull',
      edges: 'none',
      debounceUs: 0,
      eventClock: 'monotonic',
    };
    expect(chip.lineInfo(7)).toEqual(free);
    const settings = { direction: 'output', activeLow: true, bias: 'pull-up', drive: 'open-drain' };
    use(chip.request({ lines: 7, ...settings }, { consumer: 'relay' }));
    expect(chip.lineInfo(bench.name(7))).toEqual({ ...free, ...settings, used: true, consumer: 'relay' });
    expect(chip.lines().filter(({ used }) => used)).toEqual([chip.lineInfo(7)]);
    expect(chip.lines()).toHaveLength(LINE_COUNTS[0]);
    expectError(() => chip.lineInfo(LINE_COUNTS[0]), 'LINE_NOT_FOUND', 'offsets are 0 to 71');
  });

  test('a request outlives its chip', async () => {
    const chip = openChip(bench.chip.path);
    const request = use(chip.request({ lines: 2, direction: 'output' }));
    chip.close();
    chip[Symbol.dispose]();
    await once(chip, 'close');
    request.set(2, 1);
    expect(bench.chip.level(2)).toBe(1);
    expectError(() => chip.lineInfo(2), 'CLOSED');
  });

  test('reports the changes of watched lines to listeners and iterators', async () => {
    const chip = use(openChip(bench.chip.path));
    expect(chip.watch(4)).toMatchObject({ offset: 4, used: false });
    chip.watch(4);
    const heard = collect(chip, 'info');
    const iterator = chip.infoEvents();
    const before = process.hrtime.bigint();

    bench.request({ lines: 5, direction: 'input' });
    const request = bench.request({ lines: 4, direction: 'input' }, { consumer: 'watched' });
    request.reconfigure({ lines: 4, direction: 'output' });
    request.close();

    await eventually(() => expect(heard).toHaveLength(3));
    expect(heard).toMatchObject([
      { change: 'requested', line: { offset: 4, consumer: 'watched', direction: 'input' } },
      { change: 'reconfigured', line: { direction: 'output' } },
      { change: 'released', line: { used: false } },
    ]);
    expect(heard[0].timestampNs).toBeGreaterThanOrEqual(before);
    for (const event of heard) expect((await iterator.next()).value).toEqual(event);
  });

  test('says nothing of a line that is no longer watched', async () => {
    const chip = use(openChip(bench.chip.path));
    chip.watch(1);
    chip.watch(2);
    chip.unwatch(1);
    chip.unwatch(1);
    bench.request({ lines: [1, 2], direction: 'input' });
    expect((await once(chip, 'info'))[0].line.offset).toBe(2);
  });
});

onV2Drivers('line info', (bench) => {
  test('shows edges, debounce and clock', () => {
    const settings = { direction: 'input', edges: 'falling', debounceUs: 1500, eventClock: 'realtime' };
    bench.request({ lines: 9, ...settings });
    expect(use(openChip(bench.chip.path)).lineInfo(9)).toMatchObject(settings);
  });
});
