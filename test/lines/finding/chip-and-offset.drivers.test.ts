import { expect, test } from 'vitest';
import { findLine, openChip, requestLines } from '../../../lib/index.js';
import { onEveryDriver } from '../../support/drivers.js';
import { expectError, use } from '../../support/wait.js';

onEveryDriver('{ chip, offset }', (bench) => {
  const here = (offset) => ({ chip: bench.chip.label, offset });
  const elsewhere = (offset) => ({ chip: bench.other.path, offset });

  test('names a line wherever an offset or a name does', () => {
    const lines = [here(5), findLine(bench.name(3)), bench.name(7)];
    const request = use(requestLines({ lines, direction: 'output' }));
    request.set(here(5), 1);
    request.setValues([[{ chip: bench.chip.name, offset: 7 }, 1]]);
    expect([request.offsets, [5, 3, 7].map(bench.chip.level)]).toEqual([
      [5, 3, 7],
      [1, 0, 1],
    ]);
    expect([request.get(here(7)), request.getValues(lines)]).toEqual([1, [1, 0, 1]]);
    request.reconfigure({ lines, activeLow: true });
    expect(request.settings(here(3)).activeLow).toBe(true);
    expect(use(openChip(bench.chip.path)).lineInfo(here(3)).used).toBe(true);
  });

  test("never reaches the line at another chip's offset", () => {
    const request = bench.request({ lines: here(1), direction: 'output' });
    const high = { direction: 'output', value: 1 };
    expectError(() => request.set(elsewhere(1), 1), 'LINE_NOT_FOUND', `is on ${bench.other.name}`);
    expectError(() => request.set(here(2), 1), 'LINE_NOT_FOUND', 'not in this request');
    expectError(() => bench.request({ lines: elsewhere(2), ...high }), 'LINE_NOT_FOUND');
    expectError(
      () => requestLines({ lines: [here(2), elsewhere(3)], ...high }),
      'INVALID_ARGUMENT',
      'each chip',
    );
    expectError(
      () => requestLines({ lines: [here(2), bench.name(2)], ...high }),
      'INVALID_ARGUMENT',
      'twice',
    );
    expectError(() => requestLines({ lines: [here(2), 3], ...high }), 'INVALID_ARGUMENT', 'needs a chip');
    expectError(() => bench.request({ lines: { offset: 2 }, ...high }), 'INVALID_ARGUMENT', 'a chip is');
    expect(
      [1, 2, 3].flatMap((offset) => [bench.chip.level(offset), bench.other.level(offset)]),
    ).not.toContain(1);
  });
});
