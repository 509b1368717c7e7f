import { expect, test, vi } from 'vitest';
import { openButton } from '../../lib/devices.js';
import { bcm } from '../../lib/rpi.js';
import { Clock } from '../../lib/sim/wires/clock.js';
import { pass, stall, useSimulatedPi } from '../support/simulated.js';
import { expectError, use } from '../support/wait.js';

const pi = useSimulatedPi();

/** Collects the button's events, as "name@timeMs/heldMs". */
function listen(options?) {
  const button = use(openButton(bcm(27), options));
  const heard = [];
  for (const name of ['press', 'release', 'hold'])
    button.on(name, ({ timeMs, heldMs }) =>
      heard.push(`${name}@${timeMs - Number(pi.startNs) / 1e6}/${heldMs}`),
    );
  return { button, heard };
}

/** Alternately presses and releases the button, for these durations. */
async function work(wait, ...durations) {
  for (const [index, ms] of durations.entries()) {
    pi.chip.hold(27, index % 2);
    if (wait === pass) await pass(ms);
    else stall(ms);
  }
  await pass(0);
}

test.each([pass, stall])(
  'bounces, a tap and a long press give the same events, stalled or not (%#)',
  async (wait) => {
    const { heard } = listen({ repeatMs: 200 });
    await work(wait, 2, 3, 900, 300, 1250, 2000);
    expect(heard).toEqual([
      'press@15/0',
      'release@915/900',
      'press@1215/0',
      'hold@2215/1000',
      'hold@2415/1200',
      'release@2465/1250',
    ]);
    expect(vi.getTimerCount()).toBe(0);
  },
);

test('a hold timer that fires before a queued release and press gives no hold', async () => {
  const { heard } = listen();
  await work(pass, 100);
  stall(100);
  pi.chip.letGo(27);
  stall(700);
  await work(stall, 500);
  expect(heard).toEqual(['press@10/0', 'release@210/200', 'press@910/0']);
});

test('a button that is held at the start is pressed, with no press or hold, and then released', async () => {
  pi.chip.hold(27, 0);
  const { button, heard } = listen();
  await pass(2000);
  expect([button.isPressed, heard]).toEqual([true, []]);
  pi.chip.letGo(27);
  await pass(10);
  expect([button.isPressed, heard]).toEqual([false, ['release@2010/2010']]);
});

test('a wire that is slow to follow the pull-up gives no event', async () => {
  pi.chip.hold(27, 0);
  const { button, heard } = listen();
  await pass(5);
  pi.chip.letGo(27);
  await pass(50);
  expect([button.isPressed, heard]).toEqual([false, []]);
});

test.each([[{ bias: 'pull-down' }], [{ activeLow: false }]])('with %j, pressed is high', async (options) => {
  pi.chip.pull(27, 1);
  const { button, heard } = listen(options);
  expect(button.isPressed).toBe(false);
  pi.chip.hold(27, 1);
  await pass(10);
  expect(heard).toEqual(['press@10/0']);
});

test.each([1026, 1027])(
  'presses and releases alternate though %d edges overflow the queue',
  async (edges) => {
    const { heard } = listen();
    await work(stall, ...new Array(edges).fill(20));
    expect(heard.length).toBeGreaterThanOrEqual(1024);
    expect(heard.filter((event, index) => !event.startsWith(index % 2 ? 'release' : 'press'))).toEqual([]);
  },
);

test('with no listener, isPressed is fresh without a turn of the event loop', () => {
  const button = use(openButton(bcm(27)));
  pi.chip.hold(27, 0);
  stall(10);
  expect(button.isPressed).toBe(true);
});

test('waitFor gives the event, or rejects on abort, close or an unplugged chip', async () => {
  const button = use(openButton(bcm(27)));
  const [event] = await Promise.all([button.waitFor('hold'), work(pass, 1010)]);
  expect(event.heldMs).toBe(1000);

  const controller = new AbortController();
  const aborted = button.waitFor('press', { signal: controller.signal });
  controller.abort();
  await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
  await expect(button.waitFor('pressed')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });

  const closed = button.waitFor('press');
  button.close();
  await expect(closed).rejects.toMatchObject({ code: 'CLOSED' });

  const unplugged = use(openButton(bcm(27))).waitFor('press');
  pi.chip.unplug();
  await expect(unplugged).rejects.toMatchObject({ code: 'CHIP_REMOVED' });
});

test('waits in a row hear every event, though a stall delivers them together', async () => {
  const button = use(openButton(bcm(27)));
  const held = [];
  const following = (async () => {
    while (held.length < 2) {
      await button.waitFor('press');
      held.push((await button.waitFor('release')).heldMs);
    }
  })();
  await Promise.all([following, work(stall, 100, 50, 200, 50)]);
  expect(held).toEqual([100, 200]);
});

test("a line that rose before the kernel's debounce began to watch it does not stay pressed", async () => {
  pi.chip.hold(27, 0);
  const { button } = listen();
  // The simulated debounce misses this edge.
  vi.spyOn(Clock.prototype, 'after').mockReturnValueOnce(undefined);
  pi.chip.letGo(27);
  await pass(50);
  expect(button.isPressed).toBe(false);
});

test('a listener that closes it hears nothing more', async () => {
  const { button, heard } = listen();
  button.on('press', () => button.close());
  await work(stall, 2000, 20);
  expect([heard, vi.getTimerCount()]).toEqual([['press@10/0'], 0]);
});

test("a pin's event is refused, with the names that a button has", () => {
  expectError(
    () => listen().button.on('rising', () => undefined),
    'INVALID_ARGUMENT',
    '"press", "release", "hold"',
  );
});

test.each([pass, stall])(
  'clicks and double clicks go by the timestamps, stalled or not (%#)',
  async (wait) => {
    const button = use(openButton(bcm(27)));
    const heard = [];
    for (const name of ['click', 'doubleClick', 'hold'])
      button.on(name, ({ timeMs }) => heard.push(`${name}@${timeMs - Number(pi.startNs) / 1e6}`));
    // One click, two that are just too far apart, a double click, and a click that a hold follows.
    await work(wait, 100, 1000, 100, 400, 100, 1000, 100, 399, 101, 1000, 100, 100, 1500, 1000);
    expect(heard).toEqual([
      'click@110',
      'click@1210',
      'click@1710',
      'doubleClick@3310',
      'click@4410',
      'hold@5510',
    ]);
  },
);

test('a click waits only if a double click is wanted', async () => {
  const button = use(openButton(bcm(27)));
  const clicks = [];
  button.on('click', () => clicks.push(Number(process.hrtime.bigint() - pi.startNs) / 1e6));
  await work(pass, 100, 100, 100, 700);
  void button.waitFor('doubleClick').catch(() => undefined);
  await work(pass, 100, 1000);
  expect(clicks).toEqual([110, 310, 1510]);
});
