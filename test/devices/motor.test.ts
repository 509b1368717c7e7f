import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { openDimmer, openMotor, openOutput } from '../../lib/devices.js';
import { bcm, pwmChannel } from '../../lib/rpi.js';
import { currentSystem } from '../../lib/system/current.js';
import { expectRejection } from '../support/buses.js';
import { pass, useSimulatedPi } from '../support/simulated.js';
import { expectError, use } from '../support/wait.js';

const pi = useSimulatedPi();
const stateOf = (gpio) => pi.simulation.pwm(pwmChannel(gpio));
const percents = () => [12, 13].map((gpio) => (100 * stateOf(gpio).dutyNs) / stateOf(gpio).periodNs);
const twoChannels = () => ({ forward: pwmChannel(12), backward: pwmChannel(13) });
const twoPins = () => ({ forward: bcm(5), backward: bcm(6), enable: pwmChannel(12) });

/** Makes the simulated channels finish their cycles, as real ones do. */
const lagAsRealChannels = () => Object.assign(currentSystem().pwm(), { lagCycles: 2 });

test('two channels drive a motor either way, and it starts and ends stopped', async () => {
  const motor = use(await openMotor(twoChannels(), { hertz: 200 }));
  const seen = [[motor.speed, ...percents()]];
  for (const act of [
    () => motor.setSpeed(0.5),
    () => motor.setSpeed(-1),
    () => motor.stop(),
    () => motor.setSpeed(-0.25),
    () => motor.close(),
  ]) {
    act();
    seen.push([motor.speed, ...percents()]);
  }
  expect(seen.map((row) => row.join())).toEqual([
    '0,0,0',
    '0.5,50,0',
    '-1,0,100',
    '0,0,0',
    '-0.25,0,25',
    '0,0,0',
  ]);
  expect([12, 13].map(stateOf)).toMatchObject(
    Array(2).fill({ periodNs: 5_000_000, exported: false, enabled: false }),
  );
  expectError(() => motor.setSpeed(1), 'CLOSED');
});

test('two pins choose the way, and the enable channel sets the speed', async () => {
  const motor = use(await openMotor(twoPins()));
  const seen = [0.5, -0.25, 0, 1].map((speed) => {
    motor.setSpeed(speed);
    return [pi.chip.level(5), pi.chip.level(6), percents()[0]].join();
  });
  expect(seen).toEqual(['1,0,50', '0,1,25', '0,0,0', '1,0,100']);
  motor.close();
  expect([pi.levels(5), pi.levels(6), stateOf(12).exported]).toEqual([[1, 0, 1, 0], [1, 0], false]);
});

test('the other way starts only when the last pulse has ended, whatever the calls', async () => {
  const files = lagAsRealChannels();
  const motor = use(await openMotor(twoChannels(), { hertz: 100 }));
  const drivenUntilMs = [-Infinity, -Infinity];
  const gapsMs = [];
  files.onShow = (_, channel, { dutyNs }) => {
    if (dutyNs > 0) gapsMs.push(performance.now() - drivenUntilMs[1 - channel]);
    if (dutyNs > 0 || drivenUntilMs[channel] === Infinity)
      drivenUntilMs[channel] = dutyNs > 0 ? Infinity : performance.now();
  };
  const steps = fc.array(fc.tuple(fc.constantFrom(-1, -0.5, 0, 0.5, 1), fc.constantFrom(0, 5, 19, 25)), {
    minLength: 1,
  });
  const property = fc.asyncProperty(steps, async (calls) => {
    for (const [speed, ms] of calls) {
      motor.setSpeed(speed);
      expect(motor.speed).toBe(speed);
      await pass(ms);
    }
    await pass(20);
    expect(percents()).toEqual([100 * Math.max(0, motor.speed), 100 * Math.max(0, -motor.speed)]);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
  expect(Math.min(...gapsMs)).toBeCloseTo(20, 2);
});

test('a motor that takes over waits for the pulse of the program that was killed, and close ends the wait', async () => {
  lagAsRealChannels();
  const motor = use(await openMotor(twoChannels(), { takeOver: true }));
  motor.setSpeed(1);
  expect(percents()).toEqual([0, 0]);
  motor.close();
  expect(vi.getTimerCount()).toBe(0);
});

test('if one way cannot be ended, the other is not started', async () => {
  const files = currentSystem().pwm();
  const motor = use(await openMotor(twoChannels()));
  motor.setSpeed(1);
  files.openForWriting('pwmchip0/unexport').write('0');
  expectError(() => motor.setSpeed(-1), 'CHIP_REMOVED');
  expect([motor.speed, percents()[1]]).toEqual([1, 0]);
});

test('a start that fails after the wait leaves the speed at 0', async () => {
  const files = lagAsRealChannels();
  const motor = use(await openMotor(twoChannels()));
  motor.setSpeed(1);
  motor.setSpeed(-1);
  files.openForWriting('pwmchip0/unexport').write('1');
  await pass(2);
  expect([motor.speed, percents()[0]]).toEqual([0, 0]);
  expectError(() => motor.setSpeed(-1), 'CHIP_REMOVED');
});

test('a bad speed changes nothing', async () => {
  const motor = use(await openMotor(twoChannels()));
  motor.setSpeed(0.5);
  for (const speed of [1.01, -2, NaN, '1', undefined])
    expectError(() => motor.setSpeed(speed), 'INVALID_ARGUMENT');
  expect(percents()).toEqual([50, 0]);
});

test('bad wiring or options are refused before anything is touched', async () => {
  const touched = vi.fn();
  currentSystem().pwm().onShow = touched;
  for (const [wiring, options, message] of [
    [{ forward: pwmChannel(12) }, {}, /needs forward and backward/],
    [{ forward: bcm(5), backward: bcm(6) }, {}, /with a PWM channel as enable/],
    [{ ...twoChannels(), enable: pwmChannel(18) }, {}, /needs forward and backward/],
    [{ forward: pwmChannel(14), backward: pwmChannel(18) }, {}, /both channel 2/],
    [{ ...twoPins(), backward: 'GPIO5' }, {}, /needs two pins/],
    [{ ...twoPins(), enable: bcm(12) }, {}, /not a pin/],
    [{ ...twoChannels(), hertz: 50 }, {}, /options second/],
    [pwmChannel(12), pwmChannel(13), /openMotor\(\{ forward, backward \}/],
    [twoPins(), { hertz: 0 }, /hertz must be/],
  ])
    await expectRejection(openMotor(wiring, options), 'INVALID_ARGUMENT', message);
  expect([touched.mock.calls, pi.levels(5), pi.levels(6)]).toEqual([[], [], []]);
});

test('a motor whose last part is busy lets go of the others', async () => {
  use(await openDimmer(pwmChannel(13)));
  use(openOutput(bcm(6)));
  for (const wiring of [twoChannels(), twoPins()]) {
    await expectRejection(openMotor(wiring), 'LINE_BUSY', /./);
    expect(stateOf(12).exported).toBe(false);
  }
  use(openOutput(bcm(5)));
});
