import { expect, test } from 'vitest';
import { onEveryDriver, onV2Drivers } from '../support/drivers.js';
import { expectError, range } from '../support/wait.js';

// The offsets descend, so that no line's offset equals its index.
const SIXTY_FOUR = range(64, 6).reverse();

onEveryDriver('values', (bench) => {
  const levels = (offsets) => offsets.map(bench.chip.level);
  const highLines = () => range(72).filter(bench.chip.level);

  test('drives the initial value, then each set', () => {
    const request = bench.request([
      { lines: 9, direction: 'output', value: 1 },
      { lines: 2, direction: 'output' },
    ]);
    expect(request.offsets).toEqual([9, 2]);
    expect(highLines()).toEqual([9]);
    request.set(2, true);
    request.set(bench.name(9), 0);
    expect(highLines()).toEqual([2]);
    expect([request.get(9), request.get(2)]).toEqual([0, 1]);
  });

  test('reads what the outside world drives', () => {
    const request = bench.request({ lines: [5, 1], direction: 'input' });
    bench.chip.pull(1, 1);
    expect([request.get(5), request.get(bench.name(1))]).toEqual([0, 1]);
    expect(request.getValues()).toEqual([0, 1]);
    expect(request.getValues([1, 5, 1])).toEqual([1, 0, 1]);
    expect(request.getValues(bench.name(1))).toEqual([1]);
    expect(request.getValues([])).toEqual([]);
  });

  test('inverts active-low lines', () => {
    const output = bench.request({ lines: 3, direction: 'output', activeLow: true });
    const input = bench.request({ lines: 4, direction: 'input', activeLow: true });
    expect([bench.chip.level(3), input.get(4)]).toEqual([1, 1]);
    output.set(3, 1);
    bench.chip.pull(4, 1);
    expect([bench.chip.level(3), input.get(4)]).toEqual([0, 0]);
  });

  test('applies a bias', () => {
    bench.chip.pull(2, 1);
    bench.request({ lines: 1, direction: 'input', bias: 'pull-up' });
    bench.request({ lines: 2, direction: 'input', bias: 'pull-down' });
    expect(levels([1, 2])).toEqual([1, 0]);
  });

  test.each([
    ['open-drain', 1],
    ['open-source', 0],
  ])('an %s output lets go of the wire at %i', (drive, released) => {
    const request = bench.request({ lines: 6, direction: 'output', drive, value: released });
    for (const pull of [1, 0]) {
      bench.chip.pull(6, pull);
      expect(bench.chip.level(6)).toBe(pull);
    }
    request.set(6, 1 - released);
    bench.chip.pull(6, released);
    expect(bench.chip.level(6)).toBe(1 - released);
  });

  test.each([0, 31, 32, 63])('bit %i of 64 is the line at that index', (index) => {
    const request = bench.request({ lines: SIXTY_FOUR, direction: 'output' });
    const [offset, bit] = [SIXTY_FOUR[index], 1n << BigInt(index)];
    request.set(offset, 1);
    expect(highLines()).toEqual([offset]);
    expect([request.get(offset), request.getBits()]).toEqual([1, bit]);
    request.setBits(2n ** 64n - 1n - bit);
    expect(highLines()).toEqual(range(64, 6).filter((other) => other !== offset));
    request.setBits(bit, bit);
    expect(highLines()).toEqual(range(64, 6));
    expect(request.getBits(bit)).toBe(bit);
    request.setValues(new Map([[offset, 0]]));
    expect(request.getValues()).toEqual(SIXTY_FOUR.map((other) => Number(other !== offset)));
  });

  test('an empty mask or list changes nothing', () => {
    const request = bench.request({ lines: [1, 2], direction: 'output', value: 1 });
    request.setBits(0n, 0n);
    request.setValues([]);
    expect([request.getBits(0n), ...levels([1, 2])]).toEqual([0n, 1, 1]);
  });

  test('an as-is request keeps the direction that the line has', () => {
    bench.request({ lines: 8, direction: 'output' }).close();
    const output = bench.request({ lines: 8, direction: 'as-is' });
    output.set(8, 1);
    expect(bench.chip.level(8)).toBe(1);
    expectError(
      () => bench.request({ lines: 9, direction: 'as-is' }).set(9, 1),
      'INVALID_ARGUMENT',
      'is an input',
    );
  });

  test('close releases the lines, and every later call says so', () => {
    const request = bench.request({ lines: 1, direction: 'output', value: 1 });
    request.close();
    request.close();
    expect(bench.chip.level(1)).toBe(0);
    bench.request({ lines: 1, direction: 'output' });
    const calls = [
      () => request.set(1, 1),
      () => request.get(1),
      () => request.setBits(1n),
      () => request.getBits(0n),
      () => request.setValues([]),
      () => request.reconfigure({ lines: 1, value: 1 }),
      () => request.edges(),
    ];
    for (const call of calls) expectError(call, 'CLOSED');
    expect(bench.chip.level(1)).toBe(0);
  });
});

onV2Drivers('mixed settings', (bench) => {
  test('each line of 64 gets its own settings', () => {
    const kinds = [
      [{ direction: 'output', value: 1 }, 1],
      [{ direction: 'output' }, 0],
      [{ direction: 'output', activeLow: true }, 1],
      [{ direction: 'output', activeLow: true, value: 1 }, 0],
      [{ direction: 'input', bias: 'pull-up' }, 1],
    ];
    bench.request(SIXTY_FOUR.map((lines, index) => ({ lines, ...kinds[index % 5][0] })));
    expect(SIXTY_FOUR.map(bench.chip.level)).toEqual(SIXTY_FOUR.map((_, index) => kinds[index % 5][1]));
  });

  test('fills all ten attribute slots, and refuses an eleventh', () => {
    const debounced = (count) =>
      range(count).map((lines) => ({ lines, direction: 'input', debounceUs: 1000 + lines }));
    expectError(
      () => bench.request(debounced(11)),
      'INVALID_ARGUMENT',
      "11 of the kernel's 10 attribute slots",
    );
    expect(bench.request(debounced(10)).settings(9).debounceUs).toBe(1009);
  });

  test('a write that includes an input sets nothing', () => {
    const request = bench.request([
      { lines: 1, direction: 'output' },
      { lines: 2, direction: 'input' },
    ]);
    expectError(
      () => request.setBits(3n),
      'INVALID_ARGUMENT',
      `${bench.name(2)} (${bench.chip.name} line 2)`,
    );
    expect([bench.chip.level(1), request.settings(1).value]).toEqual([0, 0]);
  });
});
