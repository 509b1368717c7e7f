import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect, test } from 'vitest';
import { openChip, openGroup, openPin } from '../../lib/index.js';
import { onDrivers, onV2Drivers } from '../support/drivers.js';
import { collect, eventually, expectError, range, use } from '../support/wait.js';

const ignore = () => undefined;
const opener =
  (bench) =>
  (offset, direction, settings = {}) =>
    use(openPin(bench.name(offset), { direction, ...settings }));

onDrivers('pins', ['allwinner', 'expander'], (bench) => {
  const open = opener(bench);

  test('set, toggle, get and a change of direction', () => {
    const pin = use(
      openPin({ chip: bench.chip.label, offset: 5 }, { direction: 'output', value: 1, activeLow: true }),
    );
    expect([bench.chip.level(5), pin.toggle(), bench.chip.level(5), pin.get()]).toEqual([0, 0, 1, 0]);
    pin.set(true);
    expect(bench.chip.level(5)).toBe(0);
    pin.reconfigure({ direction: 'input', activeLow: false });
    bench.chip.pull(5, 1);
    expect(pin.get()).toBe(1);
    expectError(() => pin.toggle(), 'INVALID_ARGUMENT', 'is an input');
  });

  test('a bare number or a bad setting is refused with what to write', () => {
    expectError(() => openPin(11, { direction: 'output' }), 'INVALID_ARGUMENT', 'bcm(11) or header(11)');
    // Position 17 is 3.3 V.
    expectError(() => openPin(17, { direction: 'output' }), 'INVALID_ARGUMENT', 'write bcm(17) from');
    expectError(() => openPin(529, { direction: 'output' }), 'INVALID_ARGUMENT', 'probably a sysfs number');
    expectError(() => openPin({ offset: 1 }, { direction: 'output' }), 'INVALID_ARGUMENT', 'a chip is');
    expectError(() => open(1, 'input', { pull: 'up' }), 'INVALID_ARGUMENT', '"bias"');
    expectError(() => open(1, 'output').reconfigure({ lines: 2 }), 'INVALID_ARGUMENT', '"lines"');
  });

  test("the event names of a request are refused on a pin, and a pin's on a request", () => {
    expectError(() => open(1, 'input').on('edge', ignore), 'INVALID_ARGUMENT', '"change"');
    const request = bench.request({ lines: 2, direction: 'input', edges: 'both' });
    expectError(() => request.once('rising', ignore), 'INVALID_ARGUMENT', 'listen for "edge"');
    expect(request.eventNames()).toEqual([]);
  });

  test('a pulse drives its value, then the opposite', async () => {
    const pulse = open(1, 'output').pulse(1, 20);
    expect(bench.chip.level(1)).toBe(1);
    await pulse;
    expect(bench.chip.level(1)).toBe(0);
  });

  test('a set or pulse supersedes a pulse, and a bad call does not', async () => {
    const pin = open(1, 'output');
    const first = pin.pulse(1, 1);
    pin.set(1);
    await Promise.all([first, open(2, 'output').pulse(1, 20)]);
    expect(bench.chip.level(1)).toBe(1);
    await Promise.all([pin.pulse(1, 600_000), pin.pulse(0, 1)]);
    expect(bench.chip.level(1)).toBe(1);

    const last = pin.pulse(1, 20);
    expectError(() => pin.set(2), 'INVALID_ARGUMENT');
    for (const ms of [-1, NaN, 2 ** 31, '5'])
      await expect(pin.pulse(0, ms)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await last;
    expect(bench.chip.level(1)).toBe(0);
  });

  test('each listener gets its own edges', async () => {
    const pin = open(3, 'input');
    const heard = ['rising', 'falling', 'change'].map((edge) => collect(pin, edge));
    bench.flip(3, 3);
    await eventually(() => expect(heard.map(({ length }) => length)).toEqual([2, 1, 3]));
    expect(heard[1]).toMatchObject([{ edge: 'falling', name: bench.name(3) }]);
  });

  test('an edge that an earlier listener left unread is not news to the next', async () => {
    const pin = open(3, 'input');
    const first = once(pin, 'change');
    bench.flip(3, 3);
    await first;
    const next = pin.waitFor('change');
    const before = process.hrtime.bigint();
    bench.flip(3);
    expect((await next).timestampNs).toBeGreaterThan(before);
  });

  test('a wait or stream does not take edges from before it for new ones', async () => {
    const [waited, streamed] = [open(3, 'input'), open(4, 'input', { edges: 'both' })];
    waited.createReadStream();
    for (const offset of [3, 4]) bench.flip(offset, 4);
    const [wait, seen] = [waited.waitFor('change'), collect(streamed.createReadStream(), 'data')];
    for (const offset of [3, 4]) bench.flip(offset);
    expect((await wait).seqno).toBe(5);
    await eventually(() => expect(seen).toEqual([0, 1]));
  });

  test('with the edges setting, waits miss nothing between them', async () => {
    const pin = open(3, 'input', { edges: 'both' });
    bench.flip(3, 2);
    expect([(await pin.waitFor('rising')).seqno, (await pin.waitFor('falling')).seqno]).toEqual([1, 2]);
  });

  test('listening to an output is an error, either way round', async () => {
    const output = open(1, 'output', { value: 1 });
    expectError(() => output.on('rising', ignore), 'INVALID_ARGUMENT', 'cannot listen');
    expectError(() => output.once('change', ignore), 'INVALID_ARGUMENT');
    expectError(() => output.createReadStream(), 'INVALID_ARGUMENT');
    await expect(output.waitFor('change')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect([output.eventNames(), bench.chip.level(1)]).toEqual([[], 1]);
    expectError(
      () => open(2, 'input').on('change', ignore).reconfigure({ direction: 'output', value: 1 }),
      'INVALID_ARGUMENT',
    );
    expect(bench.chip.level(2)).toBe(0);
  });

  test('a wait rejects on abort, on close and when the chip goes', async () => {
    const [closing, unplugged] = [open(1, 'input'), open(2, 'input')];
    await expect(closing.waitFor('rising', { signal: AbortSignal.timeout(1) })).rejects.toMatchObject({
      name: 'AbortError',
    });
    await expect(closing.waitFor('both')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    const errors = collect(open(3, 'input').on('change', ignore), 'error');
    const waits = [closing, unplugged].map((pin) => pin.waitFor('change').catch(({ code }) => code));
    closing.close();
    bench.chip.unplug();
    expect(await Promise.all(waits)).toEqual(['CLOSED', 'CHIP_REMOVED']);
    await eventually(() => expect(errors).toMatchObject([{ code: 'CHIP_REMOVED' }]));
  });

  test('streams carry levels, starting with the present one, until the pin closes', async () => {
    const [button, led] = [open(1, 'input', { activeLow: true }), open(2, 'output')];
    const levels = button.createReadStream();
    const seen = collect(levels, 'data');
    const piping = pipeline(levels, led.createWriteStream());
    bench.flip(1, 2);
    await eventually(() => expect(seen).toEqual([1, 0, 1]));
    button.close();
    await piping;
    expect(bench.chip.level(2)).toBe(1);
    await expect(pipeline(Readable.from([0, 2]), led.createWriteStream())).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
  });

  test('a group is one number, of up to 32 bits in the order given', () => {
    const offsets = range(32, 10).reverse();
    const group = use(
      openGroup(
        offsets.map((offset) => bench.name(offset)),
        { direction: 'output' },
      ),
    );
    group.set(2 ** 31 + 2);
    expect([range(72).filter(bench.chip.level), group.get()]).toEqual([[10, 40], 2 ** 31 + 2]);
    for (const bits of [-1, 2 ** 32, 0.5, 1n]) expectError(() => group.set(bits), 'INVALID_ARGUMENT');
    const refused = [
      [],
      range(33).map((offset) => bench.name(offset)),
      [bench.name(1), bench.name(2, bench.other)],
      bench.name(1),
    ];
    for (const refs of refused)
      expectError(() => openGroup(refs, { direction: 'input' }), 'INVALID_ARGUMENT');
  });
});

onV2Drivers('pins', (bench) => {
  const open = opener(bench);

  test('edge detection follows the listeners', async () => {
    const pin = open(3, 'input');
    const chip = use(openChip(bench.chip.path));
    const controller = new AbortController();
    let stream, wait;
    const steps = [
      [() => pin.on('close', ignore), 'none'],
      [() => pin.on('rising', ignore), 'rising'],
      [() => pin.prependListener('falling', ignore), 'both'],
      [() => pin.off('rising', ignore), 'both'],
      [() => pin.reconfigure({ debounceUs: 0, edges: 'none' }), 'falling'],
      [() => pin.removeAllListeners(), 'none'],
      [() => pin.once('change', ignore), 'both'],
      [() => Promise.all([pin.waitFor('rising'), bench.flip(3)]), 'none'],
      [() => void (stream = pin.createReadStream()), 'both'],
      [() => stream.destroy(), 'none'],
      [() => void (wait = pin.waitFor('falling', controller).catch(ignore)), 'falling'],
      [() => Promise.all([wait, controller.abort()]), 'none'],
    ];
    for (const [step, edges] of steps) {
      await step();
      expect(chip.lineInfo(3).edges, `${step}`).toBe(edges);
    }
  });

  test('a listener or wait for one edge is told of losses that came with the other', async () => {
    const pin = open(1, 'input', { edges: 'both', eventBufferSize: 16 });
    const heard = ['rising', 'falling', 'change'].map((edge) => collect(pin, edge));
    const wait = pin.waitFor('rising');
    bench.flip(1, 101);
    expect((await wait).lost).toBe(85);
    await eventually(() => expect(heard[2]).toHaveLength(16));
    const sums = heard.map((events) => events.reduce((sum, { lost }) => sum + lost, 0));
    expect([sums, pin.lostEvents]).toEqual([[85, 85, 85], 85]);
  });

  test('a stream that is not read leaves edges in the kernel, which counts what it drops', async () => {
    const pin = open(1, 'input', { eventBufferSize: 4 });
    const levels = pin.createReadStream();
    bench.flip(1, 20);
    const seen = collect(levels, 'data');
    await eventually(() => expect([seen, pin.lostEvents]).toEqual([[0, 1, 0, 1, 0], 16]));
  });
});
