// Debounce behaves the same whether the kernel does it or the Pin does. The Pin does it on an expander and under uAPI
// v1.
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { openChip, openPin } from '../../lib/index.js';
import { onDrivers } from '../support/drivers.js';
import { collect, eventually, use } from '../support/wait.js';

const SHORT_US = 10_000;
/** The period is longer than the few writes of a bounce take, even under emulation. */
const LONG_US = 1_000_000;

const kinds = (events) => events.map(({ edge }) => edge);

onDrivers('debounce', ['allwinner', 'omap', 'expander'], (bench) => {
  const open = (debounceUs, settings = {}) =>
    use(openPin(bench.name(3), { direction: 'input', debounceUs, ...settings }));

  /** Inverts the line, and waits each time until the new level has passed the debounce. */
  async function settle(pin, times) {
    for (let i = 0; i < times; i++) {
      const before = pin.get();
      bench.flip(3);
      await eventually(() => expect(pin.get()).not.toBe(before));
    }
  }

  test('a level counts once it has lasted, for get too, and is stamped at the end of the period', async () => {
    const pin = open(LONG_US);
    const heard = collect(pin, 'change');
    bench.flip(3, 4);
    const lastBounce = process.hrtime.bigint();
    bench.flip(3);
    expect(pin.get()).toBe(0);
    const [{ timestampNs }] = await once(pin, 'change');
    expect(heard).toMatchObject([{ edge: 'rising', seqno: 1, lineSeqno: 1, lost: 0, clock: 'monotonic' }]);
    expect(timestampNs - lastBounce).toBeGreaterThan(990_000_000n);
    expect(timestampNs).toBeLessThanOrEqual(process.hrtime.bigint());
    expect(pin.get()).toBe(1);
  });

  test('a pulse shorter than the period is no edge', async () => {
    const [pin, timer] = [3, 4].map((line) =>
      use(openPin(bench.name(line), { direction: 'input', debounceUs: LONG_US * (line - 2) })),
    );
    const heard = collect(pin, 'change');
    bench.flip(3, 2);
    await Promise.all([timer.waitFor('change'), bench.flip(4)]);
    expect([heard, pin.get()]).toEqual([[], 0]);
  });

  test('each listener gets its own edges, as logical ones, numbered as if no others were detected', async () => {
    const pin = open(SHORT_US, { activeLow: true });
    const heard = collect(pin, 'rising');
    await settle(pin, 6);
    await eventually(() => expect(heard.map(({ seqno }) => seqno)).toEqual([1, 2, 3]));
    expect([kinds(heard), bench.chip.level(3), pin.get()]).toEqual([['rising', 'rising', 'rising'], 0, 1]);
  });

  test('edges that nobody wanted are neither delivered later nor counted as lost', async () => {
    const pin = open(SHORT_US, { eventBufferSize: 2 });
    for (const round of [1, 2]) {
      await settle(pin, 7);
      const heard = collect(pin, 'change');
      await settle(pin, 1);
      await eventually(() => expect(heard).toMatchObject([{ edge: 'falling', seqno: round, lost: 0 }]));
      pin.removeAllListeners();
    }
    expect(pin.lostEvents).toBe(0);
  });

  test('with the edges setting, they wait for a reader, and only wanted ones count as lost', async () => {
    const pin = open(SHORT_US, { edges: 'rising', eventBufferSize: 4 });
    await settle(pin, 13);
    const heard = collect(pin, 'rising');
    await eventually(() => expect(heard.map(({ seqno }) => seqno)).toEqual([4, 5, 6, 7]));
    expect([heard[0].lost, pin.lostEvents]).toEqual([3, 3]);
  });

  test('a change of listeners neither reconfigures the line nor loses a press in progress', async () => {
    const pin = open(LONG_US);
    const chip = use(openChip(bench.chip.path));
    chip.watch(3);
    const changes = collect(chip, 'info');
    const ignore = () => undefined;
    bench.flip(3);
    pin.on('falling', ignore).on('change', ignore).removeAllListeners();
    pin.createReadStream().destroy();
    expect((await pin.waitFor('rising')).seqno).toBe(1);
    pin.close();
    await eventually(() => expect(changes.map(({ change }) => change)).toEqual(['released']));
  });

  test('presses during a blocked event loop are all heard, each at its own time', async () => {
    const pin = open(SHORT_US);
    const heard = collect(pin, 'change');
    const clock = use(openPin(bench.name(4), { direction: 'input', debounceUs: 10 * SHORT_US }));
    const flippedAt = [1, 0, 1, 0].map((level) => {
      const at = process.hrtime.bigint();
      bench.flip(3);
      // Blocks until a longer debounce on another line has ended.
      for (bench.flip(4); clock.get() !== level;);
      return at;
    });
    await eventually(() => expect(kinds(heard)).toEqual(['rising', 'falling', 'rising', 'falling']));
    heard.slice(0, 3).forEach(({ timestampNs }, i) => {
      expect(timestampNs).toSatisfy((ns) => ns > flippedAt[i] && ns < flippedAt[i + 1]);
    });
  });

  test('debounce can be turned on, changed and turned off while it is listened to', async () => {
    const pin = open(0);
    const heard = collect(pin, 'change');
    const steps = [
      { debounceUs: SHORT_US },
      { debounceUs: 2 * SHORT_US },
      { bias: 'disabled' },
      { debounceUs: 0 },
    ];
    for (const [index, changes] of steps.entries()) {
      pin.reconfigure(changes);
      bench.flip(3);
      await eventually(() => expect(heard).toHaveLength(index + 1));
    }
    expect(heard.map(({ seqno, edge }) => `${seqno} ${edge}`)).toEqual([
      '1 rising',
      '2 falling',
      '3 rising',
      '4 falling',
    ]);
  });

  test('once debounce is off, edges are numbered on from the last one, whatever bounced before', async () => {
    const pin = open(LONG_US);
    const heard = collect(pin, 'change');
    for (let bounce = 0; bounce < 3; bounce++) bench.flip(3);
    await eventually(() => expect(heard).toHaveLength(1));
    pin.reconfigure({ debounceUs: 0 });
    for (const count of [2, 3]) {
      bench.flip(3);
      await eventually(() => expect(heard).toHaveLength(count));
    }
    expect(heard).toMatchObject([1, 2, 3].map((seqno) => ({ seqno, lineSeqno: seqno, lost: 0 })));
  });

  test('a change of period does not swallow a press in progress', async () => {
    const pin = open(100 * LONG_US);
    const heard = collect(pin, 'change');
    bench.flip(3);
    pin.reconfigure({ debounceUs: SHORT_US });
    await settle(pin, 1);
    await eventually(() => expect(kinds(heard)).toEqual(['rising', 'falling']));
  });

  test('a debounced pin can become an output, and an input again', async () => {
    const pin = open(SHORT_US);
    pin.reconfigure({ direction: 'output', value: 1 });
    expect([bench.chip.level(3), pin.toggle()]).toEqual([1, 0]);
    pin.reconfigure({ direction: 'input', debounceUs: SHORT_US });
    const [{ edge }] = await Promise.all([pin.waitFor('change'), bench.flip(3)]);
    expect(edge).toBe('rising');
  });

  test('the removal of the chip reaches a wait', async () => {
    const wait = open(SHORT_US).waitFor('change');
    bench.chip.unplug();
    await expect(wait).rejects.toMatchObject({ code: 'CHIP_REMOVED' });
  });
});
