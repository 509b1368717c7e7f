import { expect, test, vi } from 'vitest';
import { openDimmer, openServo } from '../../lib/devices.js';
import { pwmChannel } from '../../lib/rpi.js';
import { pass, useSimulatedPi } from '../support/simulated.js';
import { expectError, use } from '../support/wait.js';

const pi = useSimulatedPi();
const state = () => pi.simulation.pwm(pwmChannel(18));

test('a servo gets no pulses until it is told an angle, and none once relaxed or closed', async () => {
  const servo = use(await openServo(pwmChannel(18)));
  const seen = [[servo.angle, state().dutyNs]];
  for (const act of [
    () => servo.setAngle(-90),
    () => servo.setAngle(10),
    () => servo.relax(),
    () => servo.setAngle(90),
    () => servo.close(),
  ]) {
    act();
    seen.push([servo.angle, state().dutyNs]);
  }
  expect(seen).toEqual([
    [undefined, 0],
    [-90, 1_000_000],
    [10, 1_555_556],
    [undefined, 0],
    [90, 2_000_000],
    [undefined, 0],
  ]);
  expect(state()).toMatchObject({ periodNs: 20_000_000, enabled: false, exported: false });
  expectError(() => servo.setAngle(0), 'CLOSED');
});

test('a servo maps its own range, and refuses an angle outside it', async () => {
  const servo = use(
    await openServo(pwmChannel(18), { minPulseUs: 500, maxPulseUs: 2500, minAngle: 0, maxAngle: 180 }),
  );
  servo.setAngle(45);
  for (const angle of [-1, 181, NaN, '45'])
    expectError(() => servo.setAngle(angle), 'INVALID_ARGUMENT', 'from 0 to 180');
  expect([servo.angle, state().dutyNs]).toEqual([45, 1_000_000]);
});

test('a dimmer starts at 0, and fades evenly to exactly its level', async () => {
  const lamp = use(await openDimmer(pwmChannel(18)));
  expect([lamp.level, state()]).toMatchObject([0, { periodNs: 1_000_000, dutyNs: 0 }]);
  lamp.setLevel(0.2);
  const fading = lamp.fade(0.7, 1005);
  await pass(670);
  expect(lamp.level).toBeCloseTo(0.2 + 0.5 * (2 / 3), 6);
  await Promise.all([fading, pass(335)]);
  await lamp.fade(1, 0);
  expect([lamp.level, state().dutyNs, vi.getTimerCount()]).toEqual([1, 1_000_000, 0]);
});

test.each([
  ['setLevel', (lamp) => lamp.setLevel(0.1), 0.1],
  ['another fade', (lamp) => lamp.fade(0.3, 100), 0.3],
  ['close', (lamp) => lamp.close(), 0],
])('%s ends a fade, and resolves it', async (_, act, level) => {
  const lamp = use(await openDimmer(pwmChannel(18), { hertz: 200 }));
  const fading = lamp.fade(1, 1000);
  await pass(500);
  await Promise.all([act(lamp), fading, pass(1000)]);
  expect([lamp.level, state().dutyNs]).toEqual([level, level * 5_000_000]);
});

test('a bad level or duration leaves a fade running', async () => {
  const lamp = use(await openDimmer(pwmChannel(18)));
  const fading = lamp.fade(1, 100);
  expectError(() => lamp.setLevel(50), 'INVALID_ARGUMENT', 'from 0 to 1');
  await expect(lamp.fade(0, -1)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  await Promise.all([fading, pass(100)]);
  expect(lamp.level).toBe(1);
});

test('a servo turns the other way if its angles are swapped', async () => {
  const servo = use(await openServo(pwmChannel(18), { minAngle: 180, maxAngle: 0 }));
  const pulsesNs = [180, 45, 0].map((angle) => (servo.setAngle(angle), state().dutyNs));
  expect(pulsesNs).toEqual([1_000_000, 1_750_000, 2_000_000]);
  expectError(() => servo.setAngle(181), 'INVALID_ARGUMENT', 'from 0 to 180');
  await expect(openServo(pwmChannel(19), { minAngle: 5, maxAngle: 5 })).rejects.toThrow('must differ');
});
