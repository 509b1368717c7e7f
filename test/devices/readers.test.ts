import { describe, expect, test, vi } from 'vitest';
import { openDistanceSensor, openInfrared, openWiegand } from '../../lib/devices.js';
import { bcm } from '../../lib/rpi.js';
import { cardBits, necFrame, necRepeat, pulsesAsVcd, wiegandPulses } from '../support/signals.js';
import { pass, stall, useSimulatedPi } from '../support/simulated.js';
import { collect, range, use } from '../support/wait.js';

const pi = useSimulatedPi();
const CARD = cardBits(12, 3456);

/** The event loop runs for `promptMs`, and is then stalled to the end. */
async function send(pulses, promptMs) {
  const done = pi.chip.replay(pulsesAsVcd(pulses), { 0: 20, 1: 21 });
  await pass(promptMs);
  stall(10_000);
  await Promise.all([done, pass(100)]);
}

test.each([0, 20, 60, 1000])(
  'a stall from %d ms on neither splits nor merges Wiegand frames',
  async (promptMs) => {
    const frames = collect(use(openWiegand(bcm(20), bcm(21))), 'frame');
    await send([...wiegandPulses(CARD), ...wiegandPulses('1011', 80)], promptMs);
    const startMs = Number(pi.startNs) / 1e6;
    expect(JSON.parse(JSON.stringify(frames))).toEqual([
      { timeMs: startMs + 1, bits: CARD, valid: true, facility: 12, card: 3456 },
      { timeMs: startMs + 80, bits: '1011', valid: true, key: '#' },
    ]);
    expect(vi.getTimerCount()).toBe(0);
  },
);

test('a card that a full queue cut down to four bits is no key', async () => {
  const frames = collect(use(openWiegand(bcm(20), bcm(21))), 'frame');
  await send(
    range(31).flatMap((index) => wiegandPulses(cardBits(1, 2, 34), 1 + index * 100)),
    0,
  );
  expect(frames.map(({ bits, valid }) => [bits.length, valid])).toEqual([
    [4, false],
    ...new Array(30).fill([34, true]),
  ]);
});

test.each([0, 30, 115, 1000])('a stall from %d ms on changes no infrared key', async (promptMs) => {
  const keys = collect(use(openInfrared(bcm(20))), 'key');
  await send(
    [...necFrame(0x40, 0x10, 1), ...necRepeat(109), ...necFrame(0xea41, 0x48, 300)].map((ms) => [0, ms]),
    promptMs,
  );
  expect(keys).toMatchObject([
    { address: 0x40, command: 0x10, repeat: false },
    { address: 0x40, command: 0x10, repeat: true },
    { address: 0xea41, command: 0x48, repeat: false },
  ]);
});

describe('a distance sensor', () => {
  const sensor = (options?) => use(openDistanceSensor({ trigger: bcm(23), echo: bcm(24) }, options));
  const echo = (changes) =>
    void pi.chip.replay(`$timescale 1 us $end $var wire 1 ! GPIO24 $end $enddefinitions $end ${changes}`);

  test.each([pass, stall])('it measures by timestamps, stalled or not (%#)', async (wait) => {
    const meters = sensor().measure();
    echo('#1500 1! #11500 0!');
    await wait(500);
    expect(await meters).toBeCloseTo(1.715, 6);
  });

  test.each([
    ['no echo', '#1', {}],
    ['an echo that does not end', '#1500 1!', {}],
    ['an echo from past maxMeters', '#1500 1! #11500 0!', { maxMeters: 1.7 }],
  ])('%s is undefined', async (_, changes, options) => {
    const meters = sensor(options).measure();
    echo(changes);
    await pass(100);
    expect(await meters).toBeUndefined();
  });

  test("calls take turns 60 ms apart, and an earlier echo's end is not taken for a new one", async () => {
    const ranger = sensor();
    const all = Promise.all([ranger.measure(), ranger.measure(), ranger.measure()]);
    echo('#1500 1! #70000 0! #124000 1! #126000 0!');
    await pass(200);
    expect(await all).toEqual([undefined, undefined, expect.closeTo(0.343, 6)]);
    expect(pi.timeline(23)).toBe('1@0 0@1 1@61 0@62 1@122 0@123');
  });

  test('closing rejects what is under way, and leaves the trigger low', async () => {
    const ranger = sensor();
    const meters = ranger.measure();
    ranger.close();
    await expect(meters).rejects.toMatchObject({ code: 'CLOSED' });
    expect([pi.levels(23), vi.getTimerCount()]).toEqual([[1, 0], 0]);
  });
});
