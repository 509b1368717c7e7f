import { describe, expect, test } from 'vitest';
import { openCounter, openEncoder } from '../../lib/devices.js';
import { bcm } from '../../lib/rpi.js';
import { turning } from '../support/signals.js';
import { pass, stall, useSimulatedPi } from '../support/simulated.js';
import { collect, expectError, use } from '../support/wait.js';

const pi = useSimulatedPi();

describe('an encoder', () => {
  const encoder = (options?) => use(openEncoder(bcm(5), bcm(6), options));
  function turn(...steps) {
    for (const line of steps.flatMap(turning)) pi.chip.hold(5 + line, !pi.chip.level(5 + line));
  }

  test.each([
    [{}, [1, 2, 3, 2, 1, 0, -1]],
    [{ min: 1, max: 3 }, [2, 3, 2, 1]],
    [{ min: 0, max: 2, wrap: true, position: 1 }, [2, 0, 1, 0, 2, 1, 0]],
    [{ edgesPerStep: 2, max: 3 }, [1, 2, 3, 2, 1, 0, -1, -2, -3, -4, -5]],
  ])('with %j, three detents on and four back give %j', async (options, positions) => {
    const turns = collect(encoder(options), 'turn');
    turn(3, -4);
    await pass(0);
    expect(turns.map(({ position }) => position)).toEqual(positions);
    expect([turns[0].delta, turns.at(-1).delta]).toEqual([1, -1]);
  });

  test('a position that is set takes effect after the turns before it', () => {
    const knob = encoder({ max: 50 });
    turn(3);
    knob.position = 10;
    turn(1);
    expect(knob.position).toBe(11);
    expectError(() => (knob.position = 51), 'INVALID_ARGUMENT');
  });

  test('an overflow is counted, and costs only steps', () => {
    const knob = encoder();
    turn(300);
    expect([knob.lostEvents, knob.position]).toEqual([1200 - 1024, 255]);
  });
});

describe('a counter', () => {
  const counter = (options?) => use(openCounter(bcm(25), options));
  async function pulses(count, periodMs, wait = pass) {
    for (let i = 0; i < count; i++) {
      for (const level of [1, 0]) {
        pi.chip.hold(25, level);
        if (wait === pass) await pass(periodMs / 2);
        else stall(periodMs / 2);
      }
    }
  }

  test.each([0, 1000])(
    'with debounceUs %d, it includes the pulses that the kernel dropped',
    async (debounceUs) => {
      const meter = counter({ count: 7, debounceUs });
      const heard = collect(meter, 'pulse');
      await pulses(3000, 4, stall);
      await pass(0);
      expect([meter.count, heard.at(-1).count, meter.hertz]).toEqual([3007, 3007, 250]);
    },
  );

  test.each([
    [{}, 0],
    [{ edge: 'falling' }, 5],
    [{ activeLow: true }, 5],
  ])('with %j it counts the edge at %d ms', async (options, timeMs) => {
    const heard = collect(counter(options), 'pulse');
    await pulses(1, 10);
    expect(heard).toEqual([{ timeMs: Number(pi.startNs) / 1e6 + timeMs, count: 1 }]);
  });

  test('closing takes in what is still queued', async () => {
    const meter = counter();
    const heard = collect(meter, 'pulse');
    void pulses(5, 2, stall);
    meter.close();
    await pass(0);
    expect([meter.count, heard]).toEqual([5, []]);
  });

  test('hertz follows a rate as it changes, and decays when pulses stop', async () => {
    const fan = counter();
    const readings = [fan.hertz];
    for (const [count, periodMs] of [
      [1, 10],
      [200, 10],
      [12, 100],
      [2, 4000],
      [5, 20],
    ]) {
      await pulses(count, periodMs);
      readings.push(fan.hertz);
    }
    await pass(9980);
    expect([...readings, fan.hertz]).toEqual([0, 0, 100, 10, 0.25, 50, 0.1]);
  });

  test('a stall does not look like a fan that has stopped, and reading hertz calls no listener', async () => {
    const fan = counter();
    const heard = collect(fan, 'pulse');
    await pulses(10, 10);
    void pulses(100, 10, stall);
    expect([fan.hertz, heard.length]).toEqual([100, 10]);
    await pass(0);
    expect(heard.length).toBe(110);
  });
});

test.each([0, 2000])(
  'a wire that follows its pull-up 5 ms late is no pulse, with a debounce of %i us',
  async (debounceUs) => {
    pi.chip.hold(25, 0);
    const counter = use(openCounter(bcm(25), { bias: 'pull-up', debounceUs }));
    const counts = [];
    for (const act of [() => pi.chip.letGo(25), () => pi.chip.hold(25, 0), () => pi.chip.letGo(25)]) {
      await pass(5);
      act();
      await pass(4);
      counts.push(counter.count);
    }
    expect(counts).toEqual([0, 0, 1]);
  },
);

test('pulses that overflow the queue while the wire might be settling are counted', async () => {
  pi.chip.hold(25, 0);
  const counter = use(openCounter(bcm(25), { bias: 'pull-up' }));
  pi.chip.letGo(25);
  for (let i = 0; i < 5000; i++) {
    pi.chip.hold(25, 0);
    pi.chip.letGo(25);
  }
  await pass(0);
  expect(counter.lostEvents).toBeGreaterThan(0);
  expect(counter.count).toBe(5000);
});
