// Operating a program's devices from a test, and the add-ons of a simulated Pi.
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import {
  openButton,
  openDistanceSensor,
  openEncoder,
  openInfrared,
  openOutput,
  openServo,
  openWiegand,
} from '../../lib/devices.js';
import { openI2c } from '../../lib/i2c.js';
import { Gpio } from '../../lib/onoff.js';
import { bcm, pwmChannel } from '../../lib/rpi.js';
import { listSensors } from '../../lib/sensors.js';
import { simulate } from '../../lib/sim.js';
import { cardBits } from '../support/signals.js';
import { collect, expectError, use } from '../support/wait.js';

afterEach(() => void vi.useRealTimers());

const start = (board = 'rpi5') => {
  const simulation = use(simulate(board));
  return { simulation, chip: simulation.chips[0] };
};
const inFakeTime = async (work) => (await Promise.all([work, vi.advanceTimersByTimeAsync(500)]))[0];

test.each([1, 2, 4])(
  'a knob of %i edges a step turns both ways, with no wait between turns',
  async (edgesPerStep) => {
    const { chip } = start();
    const turns = collect(openEncoder(bcm(5), bcm(6), { edgesPerStep }), 'turn');
    await Promise.all([chip.turn(5, 3), chip.turn(6, -4), chip.turn(5, 0)]);
    expect(turns.map(({ position }) => position)).toEqual([1, 2, 3, 2, 1, 0, -1]);
  },
);

test('any card and any key of a remote arrive as they were given', async () => {
  vi.useFakeTimers();
  const { chip } = start();
  const [frames, keys] = [
    collect(openWiegand(bcm(20), bcm(21)), 'frame'),
    collect(openInfrared(bcm(16)), 'key'),
  ];
  const [word, byte] = [fc.oneof(fc.nat(0xff), fc.nat(0xffff)), fc.nat(0xff)];
  const property = fc.asyncProperty(word, word, byte, async (first, card, command) => {
    await inFakeTime(chip.showCard(20, { facility: first, card }));
    const bits = cardBits(first, card, first > 0xff ? 34 : 26);
    expect(frames.splice(0)).toMatchObject([{ valid: true, facility: first, card, bits }]);
    // An address whose two bytes add up to 255 is the short address of its low byte.
    const address = (first >> 8) + (first & 0xff) === 0xff ? first & 0xff : first;
    await inFakeTime(chip.pressKey(16, { address: first, command }));
    expect(keys.splice(0)).toMatchObject([{ address, command, repeat: false }]);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a keypad's keys that are pressed at once arrive one after another", async () => {
  const { chip } = start();
  const frames = collect(openWiegand(bcm(20), bcm(21)), 'frame');
  await Promise.all([...'10*#'].map((key) => chip.pressKey(21, key)));
  expect(frames.map(({ key }) => key).join('')).toBe('10*#');
});

test('a distance can be set before or after the sensor opens, by either of its lines', async () => {
  const { chip } = start();
  chip.setDistance(24, 1.25);
  const sensor = openDistanceSensor({ trigger: bcm(23), echo: bcm(24) });
  expect(await sensor.measure()).toBeCloseTo(1.25, 4);
  chip.setDistance(23, 0.02);
  expect(await sensor.measure()).toBeCloseTo(0.02, 4);
  for (const meters of [4.5, undefined]) {
    chip.setDistance(24, meters);
    expect(await sensor.measure()).toBeUndefined();
  }
});

test('a button is pressed and an output read whatever their polarity, and a servo gives its angle', async () => {
  const { simulation, chip } = start();
  for (const [line, bias] of [
    [5, 'pull-up'],
    [6, 'pull-down'],
  ]) {
    const button = openButton(bcm(line), { bias });
    await Promise.all([button.waitFor('press'), setTimeout(() => chip.press(line), 30)]);
    await Promise.all([button.waitFor('release'), chip.letGo(line)]);
  }
  const [relay, old] = [openOutput(bcm(23), { activeLow: true }), new Gpio(24, 'low', { activeLow: true })];
  relay.turnOn();
  expect([chip.isOn(23), chip.level(23), chip.isOn(24)]).toEqual([true, 0, true]);
  relay.close();
  old.setActiveLow(false);
  expect([chip.isOn(23), chip.level(23), chip.isOn(24)]).toEqual([false, 1, false]);

  expectError(() => simulation.angle(pwmChannel(18)), 'INVALID_ARGUMENT', 'call openServo');
  const servo = use(await openServo(pwmChannel(18), { minAngle: 180, maxAngle: 0 }));
  expect(simulation.angle(pwmChannel(18))).toBeUndefined();
  servo.setAngle(33.3);
  expect(simulation.angle(pwmChannel(18))).toBe(33.3);
});

test('an action on the wrong device, or with a wrong number, says so', async () => {
  const { chip } = start();
  openEncoder(bcm(5), bcm(6)).close();
  openInfrared(bcm(16));
  for (const [action, message] of [
    [() => chip.turn(5, 1), 'line GPIO5 has no such device: call openEncoder'],
    [() => chip.pressKey(16, '1'), 'call openWiegand'],
    [() => chip.pressKey(16, { address: 1, command: 256 }), 'command must be'],
    [() => chip.showCard(16, { card: 1 }), 'facility must be'],
    [() => chip.turn(16, 0.5), 'steps must be'],
    [async () => chip.setDistance(24, -1), 'the distance in metres must be'],
  ])
    await expect(action()).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(message),
    });
});

test('an add-on with no driver is read over its bus, and is set like a sensor', async () => {
  const { simulation } = start('rpi4+lm75+bme280');
  expect(listSensors().map(({ driver }) => driver)).toEqual(['bme280', 'cpu_thermal']);
  const thermometer = openI2c({ bus: 1, address: 0x48 });
  simulation.sensor('lm75').set({ temperature: -25 });
  expect(await thermometer.readRegisters(0, 2)).toEqual(Buffer.of(0xe7, 0x00));
  simulation.sensor('lm75').fail();
  await expect(thermometer.readRegisters(0, 2)).rejects.toMatchObject({ code: 'NO_ANSWER' });
});

test.each([
  ['rpi5+lm75+ads1115', 'two sensors with the id "1-0048"'],
  ['rpi5+pwm28', 'no add-on "pwm28"'],
  ['rpi5+', 'no add-on ""'],
  ['demo+lm75', 'only rpi4 and rpi5 take add-ons'],
])('the board %s is refused', (board, message) => {
  expectError(() => simulate(board), 'INVALID_ARGUMENT', message);
});
