import { expect, test } from 'vitest';
import { EdgeBuffer, listChips, openChip } from '../../lib/index.js';
import { onEveryDriver } from '../support/drivers.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const REMOVED = { name: 'GpioError', code: 'CHIP_REMOVED', errno: 'ENODEV' };

onEveryDriver('an unplugged chip', (bench) => {
  const listen = () => bench.request({ lines: [1, 2], direction: 'input', edges: 'both' });
  const watch = () => {
    const chip = use(openChip(bench.chip.path));
    chip.watch(1);
    return chip;
  };

  test.each([
    ['edge', listen],
    ['batch', listen],
    ['info', watch],
  ])('gives an %s listener one error, then closes', async (name, open) => {
    const emitter = open().on(name, () => undefined);
    const [errors, closes] = [collect(emitter, 'error'), collect(emitter, 'close')];
    bench.chip.unplug();
    await eventually(() => expect(closes).toHaveLength(1));
    expect(errors).toMatchObject([REMOVED]);
  });

  test.each([
    ['edge', () => listen().edges()],
    ['info', () => watch().infoEvents()],
  ])('rejects an %s iterator once, with no error listener needed', async (_, iterate) => {
    const waiting = iterate();
    const pending = waiting.next();
    bench.chip.unplug();
    await expect(pending).rejects.toMatchObject(REMOVED);
    expect(await waiting.next()).toEqual({ done: true, value: undefined });
  });

  test('fails every call, and is no longer listed', () => {
    const [output, input, chip] = [bench.request({ lines: 5, direction: 'output' }), listen(), watch()];
    bench.chip.unplug();
    const calls = [
      () => output.set(5, 1),
      () => output.get(5),
      () => output.reconfigure({ lines: 5, value: 1 }),
      () => input.readEdges(new EdgeBuffer(), Infinity),
      () => chip.lineInfo(1),
      () => chip.request({ lines: 7, direction: 'input' }),
    ];
    for (const call of calls) expectError(call, 'CHIP_REMOVED');
    expect(listChips().map(({ path }) => path)).not.toContain(bench.chip.path);
    expectError(() => openChip(bench.chip.path), 'CHIP_NOT_FOUND');
  });
});
