import { once } from 'node:events';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { interlock, openOutput, Output } from '../../lib/devices.js';
import { GpioError, LineRequest, openPin } from '../../lib/index.js';
import { bcm } from '../../lib/rpi.js';
import { outputCall } from '../support/outputs.js';
import { pass, useSimulatedPi } from '../support/simulated.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const pi = useSimulatedPi();
const output = (gpio, options?) => use(openOutput(bcm(gpio), options));

function failWrites(times) {
  const set = vi.spyOn(LineRequest.prototype, 'set');
  for (let i = 0; i < times; i++)
    set.mockImplementationOnce(() => {
      throw new GpioError('IO', 'the bus did not answer');
    });
}

test('it tells of each change once, and closing turns it off', async () => {
  const led = output(17);
  const changes = collect(led, 'change');
  for (const act of ['turnOn', 'turnOn', 'toggle', 'turnOff', 'toggle', 'close', 'close']) led[act]();
  expect([changes, pi.levels(17), led.isOn]).toEqual([[true, false, true, false], [1, 0, 1, 0], false]);
  expectError(() => led.turnOn(), 'CLOSED');
  await expect(led.pulse(1)).rejects.toMatchObject({ code: 'CLOSED' });
});

test.each([
  [1, false, true],
  [0, false, false],
  [0, true, true],
  [1, true, false],
])("'keep' takes over a level of %d, with activeLow %s, as on: %s", (value, activeLow, isOn) => {
  openPin(bcm(17), { direction: 'output', value }).close();
  const before = pi.levels(17);
  expect([output(17, { initial: 'keep', activeLow }).isOn, pi.levels(17)]).toEqual([isOn, before]);
});

test('a pulse and a blink keep their times, and end off', async () => {
  const led = output(17);
  const done = vi.fn();
  void led
    .pulse(300)
    .then(() => led.blink({ onMs: 10, offMs: 40, times: 2 }))
    .then(done);
  await pass(399);
  expect([pi.timeline(17), done.mock.calls.length]).toEqual(['1@0 0@300 1@300 0@310 1@350 0@360', 0]);
  await pass(1);
  expect([done.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test.each([
  ['turnOn', '1@0 0@500 1@1000'],
  ['turnOff', '1@0 0@500 1@1000 0@1200'],
  ['close', '1@0 0@500 1@1000 0@1200'],
])('%s ends a blink, and resolves it', async (act, timeline) => {
  const led = output(17);
  const blinking = led.blink();
  await pass(1200);
  led[act]();
  await Promise.all([blinking, pass(5000)]);
  expect(pi.timeline(17)).toBe(timeline);
});

test('maxOnMs counts from when it went on, whatever is written meanwhile', async () => {
  const heater = output(17, { maxOnMs: 1000, initial: true });
  await pass(600);
  heater.turnOn();
  await pass(600);
  await Promise.all([heater.pulse(5000), pass(5000)]);
  expect(pi.timeline(17)).toBe('1@0 0@1000 1@1200 0@2200');
});

test('timers that are faked without the clock still drive it', async () => {
  vi.useRealTimers().useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const blinking = output(17).blink({ onMs: 60_000, offMs: 60_000, times: 3 });
  await Promise.all([pass(360_010), blinking]);
  expect(pi.levels(17)).toEqual([1, 0, 1, 0, 1, 0]);
});

test('a timed off that fails is reported once, and tried until it works', async () => {
  const relay = output(17);
  const errors = collect(relay, 'error');
  const pulse = relay.pulse(50);
  failWrites(3);
  await pass(1000);
  await expect(pulse).rejects.toMatchObject({ code: 'IO' });
  expect([pi.timeline(17), errors.length]).toEqual(['1@0 0@350', 1]);
});

test.each([
  [{}, '1@0 0@1050'],
  [{ maxOnMs: 40 }, '1@0 0@140'],
])('with %j, a new pulse after a failed off gives %s', async (options, timeline) => {
  const relay = output(17, options).on('error', () => undefined);
  void relay.pulse(50);
  failWrites(1);
  await pass(50);
  await Promise.all([relay.pulse(1000), pass(2000)]);
  expect(pi.timeline(17)).toBe(timeline);
});

test('a time in the wrong place is refused, and so is new', async () => {
  const relay = output(17);
  expectError(() => relay.turnOn(500), 'INVALID_ARGUMENT', 'call pulse(500)');
  await expect(relay.pulse(1, 500)).rejects.toThrow('pulse(500)');
  expectError(() => new Output(bcm(18)), 'INVALID_ARGUMENT', 'call openOutput');
  expect(pi.levels(17)).toEqual([]);
});

test('a listener cannot turn it on again while it closes', () => {
  const relay = output(17, { initial: true }).on('change', () => relay.pulse(100));
  relay.close();
  expect(pi.levels(17)).toEqual([1, 0]);
});

test('a pulse still ends after a turnOff that failed, and a close that cannot turn it off says so', async () => {
  const relay = output(17);
  void relay.pulse(50);
  failWrites(1);
  expectError(() => relay.turnOff(), 'IO');
  await pass(50);
  relay.turnOn();
  failWrites(2);
  expectError(() => relay.close(), 'IO');
  expect([pi.timeline(17), output(17).isOn]).toEqual(['1@0 0@50 1@50', false]);
});

test('an unplugged chip rejects its pulse, closes it, and is the error of later calls', async () => {
  const relay = output(17);
  const pulse = relay.pulse(5000);
  pi.chip.unplug();
  await expect(pulse).rejects.toMatchObject({ code: 'CHIP_REMOVED' });
  expectError(() => relay.turnOn(), 'CHIP_REMOVED');
  expect(vi.getTimerCount()).toBe(0);
});

test('the end of a simulation closes it, and takes its timers and signal handlers away', async () => {
  const heater = output(17, { maxOnMs: 3_600_000 });
  const blinking = heater.blink();
  expect(process.listenerCount('SIGHUP')).toBe(1);
  pi.simulation.close();
  await Promise.all([blinking, once(heater, 'close')]);
  expect(vi.getTimerCount()).toBe(0);
  await eventually(() => expect(process.listenerCount('SIGHUP')).toBe(0));
});

describe('interlock', () => {
  function pair(gapMs) {
    const outputs = [output(5), output(6)];
    interlock(outputs, { gapMs });
    return outputs;
  }

  test('one goes on a gap after the other went off, and a pulse counts from then', async () => {
    const [up, down] = pair(300);
    up.turnOn();
    await pass(1000);
    const pulse = down.pulse(100);
    expect([up.isOn, down.isOn]).toEqual([false, false]);
    await Promise.all([pulse, pass(500)]);
    up.turnOn();
    await pass(1000);
    expect([pi.timeline(5), pi.timeline(6)]).toEqual(['1@0 0@1000 1@1700', '1@1300 0@1400']);
  });

  test.each(['turnOff', 'toggle', 'close', 'the other'])('a wait for the gap is ended by %s', async (act) => {
    const [up, down] = pair(300);
    up.turnOn();
    down.turnOn();
    if (act === 'the other') up.turnOn();
    else down[act]();
    await pass(1000);
    expect(pi.levels(6)).toEqual([]);
  });

  test('the gap holds after an output is closed, or was left on by an earlier program', async () => {
    openPin(bcm(5), { direction: 'output', value: 1 }).close();
    const [up, down] = pair(300);
    down.turnOn();
    await pass(1000);
    down.close();
    up.turnOn();
    await pass(1000);
    expect([pi.timeline(5), pi.timeline(6)]).toEqual(['1@0 0@0 1@1300', '1@300 0@1000']);
  });

  test('outputs that are both on already are turned off', () => {
    interlock([5, 6].map((gpio) => output(gpio, { initial: true })));
    expect([pi.levels(5), pi.levels(6)]).toEqual([
      [1, 0],
      [1, 0],
    ]);
  });

  test('both end off even if the first write fails', async () => {
    const outputs = [5, 6].map((gpio) => output(gpio, { initial: true }));
    failWrites(1);
    expectError(() => interlock(outputs), 'IO');
    await pass(100);
    expect([pi.timeline(5), pi.timeline(6)]).toEqual(['1@0 0@100', '1@0 0@0']);
  });

  test('one that waits for the gap stays off after a turnOff that failed', async () => {
    const [up, down] = pair(300);
    up.turnOn();
    down.turnOn();
    failWrites(1);
    expectError(() => down.turnOff(), 'IO');
    await pass(1000);
    expect(pi.levels(6)).toEqual([]);
  });

  test('one stays off if the other cannot be turned off', () => {
    const [up, down] = pair(0);
    up.turnOn();
    failWrites(1);
    expectError(() => down.turnOn(), 'IO');
    expect([up.isOn, pi.levels(6)]).toEqual([true, []]);
  });

  test('random calls, some from listeners, keep every gap in overlapping interlocks', () => {
    const call = outputCall(7, { onMs: 3, offMs: 4 });
    const steps = fc.array(fc.tuple(call, fc.option(call), fc.nat(12)), { maxLength: 40, size: 'max' });
    let switchings = 0;
    fc.assert(
      fc.property(steps, (list) => {
        const outputs = [5, 6, 7].map((gpio) => openOutput(bcm(gpio)));
        const gaps = [
          [0, 1, 10],
          [1, 2, 0],
        ];
        for (const [a, b, gapMs] of gaps) interlock([outputs[a], outputs[b]], { gapMs });
        const offSince = [-Infinity, -Infinity, -Infinity];
        const faults = [];
        const { set } = LineRequest.prototype;
        const spy = vi.spyOn(LineRequest.prototype, 'set').mockImplementation(function (offset, on) {
          const index = offset - 5;
          if (!on && pi.chip.level(offset)) offSince[index] = performance.now();
          for (const [a, b, gapMs] of on ? gaps.filter(([a, b]) => a === index || b === index) : []) {
            const other = a + b - index;
            if (pi.chip.level(other + 5) || performance.now() - offSince[other] < gapMs) faults.push(index);
          }
          switchings++;
          set.call(this, offset, on);
        });
        for (const [[index, act], reaction, ms] of list) {
          if (reaction) outputs[index].once('change', () => reaction[1](outputs[reaction[0]]));
          act(outputs[index]);
          vi.advanceTimersByTime(ms);
        }
        for (const each of outputs) each.removeAllListeners().close();
        spy.mockRestore();
        expect(faults).toEqual([]);
      }),
      { seed: 13, numRuns: 200 },
    );
    expect(switchings).toBeGreaterThan(3000);
  });
});
