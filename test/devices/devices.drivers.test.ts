// Each device on every driver. Most of these tests run in real time, so they check order and counts.
import { expect, inject, onTestFinished, test, vi } from 'vitest';
import {
  openButton,
  openCounter,
  openDistanceSensor,
  openEncoder,
  openInfrared,
  openOutput,
  openWiegand,
} from '../../lib/devices.js';
import { onDrivers, onV2Drivers } from '../support/drivers.js';
import { cardBits, necFrame, turning, wiegandPulses } from '../support/signals.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const HABITS = ['allwinner', 'omap', 'expander'];

const nowMs = () => Number(process.hrtime.bigint()) / 1e6;

function untilMs(timeMs) {
  if (vi.isFakeTimers()) vi.advanceTimersByTime(Math.max(0, timeMs - nowMs()));
  else while (nowMs() < timeMs);
}

/**
 * Sends [offset, timeMs] as low pulses. An emulated sender keeps poor time, so it counts each gap from the pulse before,
 * and a late pulse only ever lengthens one gap. It throws if a gap may have grown to more than `maxStretch` times its length.
 * The first pulse has no gap to spoil, which matters because it takes several times as long as the others.
 */
function sendFrame(pulls, pulses, maxStretch) {
  // The last edge happened between these two times.
  let [beforeMs, afterMs] = [nowMs(), nowMs()];
  for (const [index, [offset, timeMs]] of pulses.entries()) {
    const gapMs = index === 0 ? 0 : timeMs - pulses[index - 1][1];
    const gapBeganMs = beforeMs;
    untilMs(afterMs + gapMs);
    beforeMs = nowMs();
    pulls[offset](0);
    afterMs = nowMs();
    pulls[offset](1);
    if (index > 0 && afterMs - gapBeganMs > gapMs * maxStretch)
      throw new Error(`the gap before pulse ${index} grew from ${gapMs} to ${afterMs - gapBeganMs} ms`);
  }
}

/** Sends the frame until the device reports one as good. A frame that was broken off could mean something else, and is ignored. */
async function send(bench, pulses, open, eventName, maxStretch) {
  // A busy machine preempts the sender in nearly every frame. The simulator can avoid that, since it follows fake timers.
  if (inject('drivers').includes('simulator')) {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
  }
  const pulls = [0, 1].map(bench.quickPull);
  for (const pull of pulls) pull(1);
  const events = collect(use(open()), eventName);
  const sent = [];
  const isOfWholeFrame = ({ timeMs }) =>
    sent.some(({ startMs, endMs }) => timeMs >= startMs && timeMs < endMs);
  return eventually(() => {
    const event = events.find((each) => each.valid !== false && isOfWholeFrame(each));
    if (event) return event;
    const startMs = nowMs() + 40;
    untilMs(startMs);
    sendFrame(pulls, pulses, maxStretch);
    throw new Error(`${sent.push({ startMs, endMs: nowMs() })} frames were sent, and none was read`);
  });
}

function readWiegand(bench, bits) {
  return send(bench, wiegandPulses(bits, 0, 3), () => openWiegand(bench.name(0), bench.name(1)), 'frame', 4);
}

function heardFrom(button) {
  const heard = [];
  for (const name of ['press', 'hold', 'release']) button.on(name, () => heard.push(name));
  return heard;
}

async function pressLong(bench, options) {
  bench.chip.pull(1, 1);
  const button = use(openButton(bench.name(1), { holdMs: 30, ...options }));
  const heard = heardFrom(button);
  for (const level of [0, 1, 0]) bench.chip.pull(1, level);
  await eventually(() => expect(heard.slice(-2)).toEqual(['press', 'hold']));
  expect(button.isPressed).toBe(true);
  bench.chip.pull(1, 1);
  await eventually(() => expect(heard.slice(-3)).toEqual(['press', 'hold', 'release']));
}

onDrivers('devices', [...HABITS, 'unwired'], (bench) => {
  test('an active-low output pulses, is taken over as it is, and ends off', async () => {
    const relay = use(openOutput(bench.name(0), { activeLow: true }));
    const seen = [bench.chip.level(0)];
    const pulse = relay.pulse(5);
    seen.push(bench.chip.level(0));
    await pulse;
    expect([...seen, bench.chip.level(0)]).toEqual([1, 0, 1]);

    bench.chip.pull(2, 1);
    const kept = use(openOutput(bench.name(2), { initial: 'keep' }));
    bench.chip.pull(2, 0);
    expect([kept.isOn, bench.chip.level(2)]).toEqual([true, 1]);
  });

  test('a polled button hears a long press', () => pressLong(bench, { pollMs: 2 }));
});

onDrivers('devices with interrupts', HABITS, (bench) => {
  test('a button hears a long press', () => pressLong(bench, {}));

  test('an encoder and a counter keep their counts while the event loop is blocked', () => {
    for (const offset of [1, 2]) bench.chip.pull(offset, 1);
    const knob = use(openEncoder(bench.name(1), bench.name(2)));
    const meter = use(openCounter(bench.name(3)));
    for (const line of [...turning(3), 0, 0, ...turning(-1)]) bench.flip(1 + line);
    bench.flip(3, 14);
    expect([knob.position, knob.lostEvents, meter.count]).toEqual([2, 0, 7]);
  });

  test('an encoder loses no step to bounces that are fast enough for the kernel to merge', async () => {
    const pulls = [1, 2].map(bench.quickPull);
    for (const pull of pulls) pull(1);
    const knob = use(openEncoder(bench.name(1), bench.name(2)));
    for (const line of turning(20)) {
      const level = bench.chip.level(1 + line);
      for (let bounce = 1; bounce <= 10; bounce++) pulls[line](level ^ (bounce & 1));
      bench.flip(1 + line);
      // Reading lostEvents empties the kernel's queue, which is short under uAPI v1.
      expect(knob.lostEvents).toBe(0);
    }
    await eventually(() => expect(knob.position).toBe(20));
  });

  test('a debounced counter counts', async () => {
    const meter = use(openCounter(bench.name(3), { debounceUs: 20_000 }));
    const pulses = collect(meter, 'pulse');
    bench.flip(3);
    await eventually(() => expect([pulses.length, meter.count]).toEqual([1, 1]));
  });

  test('a distance is that of the time between the edges of the echo', async () => {
    const sensor = use(
      openDistanceSensor({ trigger: bench.name(0), echo: bench.name(1) }, { maxMeters: 100 }),
    );
    const meters = sensor.measure();
    expect(bench.chip.level(0)).toBe(1);
    const marks = [0, 1].flatMap(() => {
      const before = nowMs();
      bench.flip(1);
      const after = nowMs();
      untilMs(after + 5);
      return [before, after];
    });
    expect(await meters).toBeGreaterThan((marks[2] - marks[1]) * 0.1715);
    expect(await meters).toBeLessThan((marks[3] - marks[0]) * 0.1715);
    expect(await sensor.measure()).toBeUndefined();
  });

  test("a keypad's key is read", async () => {
    expect(await readWiegand(bench, '01001011')).toMatchObject({ valid: true, key: '#' });
  });
});

// These frames are longer than uAPI v1's queue, and this thread reads nothing while it sends.
onV2Drivers(
  'long frames',
  (bench) => {
    test('a card is read', async () => {
      expect(await readWiegand(bench, cardBits(12, 3456))).toMatchObject({
        valid: true,
        facility: 12,
        card: 3456,
      });
    });

    test('an infrared key is read', async () => {
      // This is nearly the quickest pace that is accepted, which leaves the most room for late pulses.
      const pulses = necFrame(0x40, 0x10, 0, 0.76).map((timeMs) => [0, timeMs]);
      // A 0 that is stretched to 1.97 times its length is a 1, which in the address makes another good frame.
      const key = await send(bench, pulses, () => openInfrared(bench.name(0)), 'key', 1.95);
      expect(key).toMatchObject({ address: 0x40, command: 0x10, repeat: false });
    });
  },
  HABITS,
);

onV2Drivers('devices that count losses', (bench) => {
  test('a counter includes the pulses that the kernel dropped, and an encoder reports them', () => {
    const meter = use(openCounter(bench.name(3)));
    const knob = use(openEncoder(bench.name(1), bench.name(2)));
    bench.flip(3, 2 * 1030);
    bench.flip(1, 1030);
    expect([meter.count, knob.lostEvents, knob.position]).toEqual([1030, 6, 0]);
  });

  test('an unplugged chip closes an output, and a counter that nobody listens to', async () => {
    const relay = use(openOutput(bench.name(0)));
    const errors = [relay, use(openCounter(bench.name(1)))].map((device) => collect(device, 'error'));
    bench.chip.unplug();
    await eventually(() =>
      expect(errors).toMatchObject([[{ code: 'CHIP_REMOVED' }], [{ code: 'CHIP_REMOVED' }]]),
    );
    expectError(() => relay.turnOn(), 'CHIP_REMOVED');
  });
});
