import { once } from 'node:events';
import { expect, test } from 'vitest';
import { EdgeBuffer, openChip } from '../../lib/index.js';
import { onEveryDriver } from '../support/drivers.js';
import { expectError, range, use } from '../support/wait.js';

function* endless(value) {
  for (let i = 0; ; i++) yield value(i);
}

onEveryDriver('bad input', (bench) => {
  /** Runs the action and then requests line 70. That request must be the first change that the kernel reports. */
  async function expectNoLineTouched(action) {
    const chip = use(openChip(bench.chip.path));
    for (const offset of [0, 1, 70]) chip.watch(offset);
    action();
    bench.request({ lines: 70, direction: 'input' });
    expect((await once(chip, 'info'))[0].line.offset).toBe(70);
  }

  test('a bad config is refused with its cause, before any line is touched', async () => {
    const output = { lines: 1, direction: 'output' };
    const input = { lines: 1, direction: 'input' };
    const cases = [
      [{ ...output, value: 2 }, 'not 2'],
      [{ ...output, value: '1' }, 'not "1"'],
      [{ ...output, lines: 1.5 }, 'not 1.5'],
      [{ ...output, lines: -1 }, 'not -1'],
      [{ ...output, lines: undefined }, '"lines" is missing'],
      [{ ...output, lines: [1, bench.name(1)] }, 'listed twice'],
      [{ ...output, lines: range(64, 1) }, 'at most 64'],
      [{ ...output, lines: endless((i) => i + 1) }, 'at most 64'],
      [{ ...output, edges: 'both' }, '"edges" needs direction "input"'],
      [{ ...output, debounceUs: 5 }, '"debounceUs" needs direction "input"'],
      [{ ...output, activeLow: 1 }, 'true or false'],
      [{ ...input, value: 0 }, '"value" needs direction "output"'],
      [{ ...input, drive: 'open-drain' }, '"drive" needs direction "output"'],
      [{ ...input, debounce: 5 }, 'did you mean "debounceUs"?'],
      [{ ...input, pull: 'up' }, 'did you mean "bias"?'],
      [{ ...input, edge: 'both' }, 'did you mean "edges"?'],
      [{ ...input, bias: 'up' }, '"pull-up"'],
      [{ ...input, debounceUs: 2 ** 32 }, 'from 0 to 4294967295'],
      [{ lines: 1, direction: 'as-is', bias: 'pull-up' }, '"bias" needs direction "input" or "output"'],
      [{ lines: 1, direction: 'out' }, 'not "out"'],
      [{ lines: 1 }, 'needs a direction'],
      [{ ...input, chip: 0 }, 'second argument'],
      [null, 'not null'],
    ];
    await expectNoLineTouched(() => {
      for (const [config, cause] of cases) {
        expectError(
          () => bench.request([{ lines: 0, direction: 'output' }, config]),
          'INVALID_ARGUMENT',
          cause,
        );
      }
      expectError(() => bench.request([]), 'INVALID_ARGUMENT', 'no lines');
      expectError(
        () => bench.request(endless(() => ({ ...input, lines: [] }))),
        'INVALID_ARGUMENT',
        'limit is 64',
      );
      expectError(() => bench.request({ ...output, lines: [0, 72] }), 'LINE_NOT_FOUND');
      expectError(() => bench.request({ ...output, lines: [0, '1'] }), 'LINE_NOT_FOUND', 'as a number');
      for (const options of [
        { consumer: 5 },
        { eventBufferSize: 1 },
        { eventBufferSize: 1025 },
        { label: 'x' },
      ]) {
        expectError(() => bench.request(output, options), 'INVALID_ARGUMENT', Object.keys(options)[0]);
      }
    });
  });

  test('a bad call changes no level', () => {
    const request = bench.request({ lines: [1, 2], direction: 'output' });
    const calls = [
      ...[2, '1', null, undefined, NaN, 1n].map((value) => () => request.set(1, value)),
      ...[1.5, -1, NaN, undefined, [1]].map((line) => () => request.set(line, 1)),
      ...[3, -1n, 7n, 2n ** 64n + 1n, '1'].map((bits) => () => request.setBits(bits)),
      ...[3, -1n, 7n, null].map((mask) => () => request.setBits(3n, mask)),
      () => request.setValues(Object.entries({ [bench.name(1)]: 1, [bench.name(2)]: 2 })),
      () => request.setValues([1, bench.name(1)].map((line) => [line, 1])),
      () => request.setValues({ 1: 1 }),
      () => request.setValues([1, 1]),
      () => request.setValues(endless(() => [1, 1])),
      () => request.getValues(endless(() => 1)),
      () => request.reconfigure({ lines: [1, bench.name(1)], value: 1 }),
      () => request.reconfigure({ lines: 1, value: 1, edges: 'both' }),
      () => request.readEdges(Buffer.alloc(48)),
      () => request.readEdges(new EdgeBuffer(), -1),
      () => request.edges({ signal: true }),
    ];
    for (const call of calls) expectError(call, 'INVALID_ARGUMENT');
    for (const line of [0, 3, 1000, '1', 'length', bench.name(3)]) {
      expectError(() => request.set(line, 1), 'LINE_NOT_FOUND', 'not in this request');
    }
    expect([1, 2].map(bench.chip.level)).toEqual([0, 0]);
  });

  test('a busy line names its holder, and the free lines before it are not touched', async () => {
    bench.request({ lines: 5, direction: 'input' }, { consumer: 'door' });
    await expectNoLineTouched(() => {
      const error = expectError(
        () => bench.request({ lines: [0, 5], direction: 'output', value: 1 }),
        'LINE_BUSY',
      );
      expect(error.errno).toBe('EBUSY');
      expect(error.message).toContain(`${bench.name(5)} (${bench.chip.name} line 5) is in use by "door"`);
      expect(error.message).toContain('this process');
    });
  });

  test('the consumer names the process, and is cut between characters', () => {
    bench.request({ lines: 1, direction: 'input' });
    bench.request({ lines: 2, direction: 'input' }, { consumer: 'é'.repeat(20) });
    const chip = use(openChip(bench.chip.path));
    expect(chip.lineInfo(1).consumer).toMatch(new RegExp(`^.+\\[${process.pid}\\]$`));
    expect(chip.lineInfo(2).consumer).toBe('é'.repeat(15));
  });
});
