// The types that give a number: sensors, distances, values, servos, dimmers and a counter's rate.
import { expect, test, vi } from 'vitest';
import { DistanceSensor } from '../../../lib/devices.js';
import { pass, useFakeTimeBoard } from '../../support/fake-time-board.js';
import { AIR, boardOf, SOIL } from '../../support/greenhouse.js';
import { range } from '../../support/wait.js';

const pi = useFakeTimeBoard();
const air = (keys = '') => `air: { type: sensor, source: ${AIR}, every: 1s, ${keys} }`;
const channel = () => pi.simulation.pwm({ chip: 0, channel: 2 });

test("a sensor has its channel's unit and class, unless it is calibrated to another", async () => {
  await pi.start(
    boardOf(
      air(),
      `soil: { type: sensor, source: ${SOIL}, channel: voltage0, calibrate: [[2.6, 0], [1.1, 100]], unit: "%" }`,
      'hot: { type: sensor, source: cpu-thermal, calibrate: [[0, 32], [100, 212.4]], unit: °F, decimals: 1 }',
    ),
  );
  expect(pi.board.list()).toMatchObject([
    { value: 12, unit: '°C', class: 'temperature', problem: undefined },
    { value: 20, unit: '%', class: undefined },
    { value: 113.2, unit: '°F', decimals: 1 },
  ]);
});

test('a reading outlasts two failures and not three, and is never 0 in place of unknown', async () => {
  await pi.start(boardOf(air()));
  pi.simulation.sensor(AIR).fail();
  const values = [];
  while (values.length < 3) values.push((await pass(1000), pi.state('air').value));
  expect([values, pi.state('air').problem]).toEqual([[12, 12, null], expect.stringContaining('EIO')]);
  pi.simulation.sensor(AIR).set({ temperature: -3.5 });
  await pass(1000);
  expect(pi.state('air')).toMatchObject({ value: -3.5, problem: undefined });
  expect(pi.warnings).toEqual([expect.stringMatching(/^air: cannot read/), 'air: it has a reading again']);
});

test('a sensor that is missing at the start is found later', async () => {
  pi.simulation.sensor(AIR).unplug();
  await pi.start(boardOf(air().replace('1s', '1h')));
  expect(pi.state('air')).toMatchObject({
    value: null,
    unit: '°C',
    problem: expect.stringContaining('cannot find'),
  });
  pi.simulation.sensor(AIR).plugIn();
  await pass(5000);
  expect(pi.state('air').value).toBe(12);
});

test('a sensor that hangs delays neither the start, nor another sensor, nor the stop', async () => {
  pi.simulation.sensor(AIR).hang();
  await pi.start(boardOf(air(), 'cpu: { type: sensor, source: cpu-thermal, every: 1s }'));
  pi.simulation.sensor('cpu-thermal').set({ temperature: 50 });
  await pass(1000);
  expect(pi.board.list()).toMatchObject([{ value: null, problem: 'it has no reading yet' }, { value: 50 }]);
  await pi.stop();
  expect(pi.nowMs()).toBe(1000);
});

test('a reload gives a sensor a new calibration with no moment of being unknown', async () => {
  const pump = 'pump: { type: output, line: GPIO22, only_while: air>0 }';
  await pi.start(boardOf(air(), pump));
  await pi.set('pump', 1);
  expect(await pi.reload(boardOf(air('calibrate: [[0, 1], [1, 2]]'), pump))).toMatchObject({
    changed: ['air'],
  });
  expect([pi.state('air').value, pi.timeline(22)]).toEqual([13, '1@0']);
});

test('a distance is the median of five echoes, and is not known when most are missing', async () => {
  const echoes = [0.5, 3.9, undefined, 0.51, 0.49, 1, 1];
  vi.spyOn(DistanceSensor.prototype, 'measure').mockImplementation(async () => echoes.shift());
  await pi.start(boardOf('tank: { type: distance, trigger: GPIO23, echo: GPIO24, every: 1s }'));
  expect(pi.state('tank')).toMatchObject({ value: 0.51, unit: 'm', class: 'distance', closed: undefined });
  await pass(3000);
  expect(pi.state('tank')).toMatchObject({ value: null, problem: expect.stringContaining('no echo') });
});

test('a value is null until it is set and once it expires, and setting it again renews it', async () => {
  await pi.start(boardOf('frost: { type: value, expire: 1m }'));
  const values = [pi.state('frost').value];
  for (const ms of [59_000, 59_000, 60_000]) {
    await pi.set('frost', -2.5);
    await pass(ms);
    values.push(pi.state('frost').value);
  }
  expect([values, pi.board.health().status, vi.getTimerCount()]).toEqual([[null, -2.5, -2.5, null], 'ok', 0]);
});

test('a servo gets no pulses until it has an angle, and its off takes them away rather than turning it to 0', async () => {
  await pi.start(
    boardOf('arm: { type: servo, line: GPIO18, min_angle: 180, max_angle: 0°, min_pulse: 500us }'),
  );
  const seen = [[pi.state('arm').value, channel().dutyNs]];
  for (const value of [180, 0, false, 181, true, 'toggle']) {
    const outcome = await pi.set('arm', value);
    seen.push([typeof outcome === 'string' ? outcome : outcome.value, channel().dutyNs]);
  }
  expect(seen).toEqual([
    [null, 0],
    [180, 500_000],
    [0, 2_000_000],
    [null, 0],
    ...Array(3).fill(['invalid_argument', 0]),
  ]);
  await pi.set('arm', 90, 500);
  await pass(500);
  expect(channel().dutyNs).toBe(0);
});

test('an active-low dimmer is high while it is off, and stays so after a stop', async () => {
  await pi.start(boardOf('lamp: { type: dimmer, line: GPIO18, active_low: true }'));
  const duties = [channel().dutyNs];
  duties.push((await pi.set('lamp', 0.25), channel().dutyNs));
  await pi.stop();
  expect([duties, channel()]).toMatchObject([[1_000_000, 750_000], { enabled: true, dutyNs: 1_000_000 }]);
});

test('a restored dimmer stores its level, goes on through a stop, and resumes its last level', async () => {
  await pi.start(boardOf('lamp: { type: dimmer, line: GPIO18, restore: true }'));
  for (const value of [0.4, false, 'resume', 'resume']) await pi.set('lamp', value);
  await pi.stop();
  expect([pi.stored(), channel()]).toMatchObject([
    { version: 2, levels: { lamp: 0.4 } },
    { enabled: true, dutyNs: 400_000 },
  ]);
});

test("a counter's rate follows its pulses, falls to 0 when they stop, and then needs no timer", async () => {
  await pi.start(
    boardOf(
      'meter: { type: counter, line: GPIO25, edge: both, per_unit: 1000, rate: { per: 1h, unit: kW } }',
    ),
  );
  const rates = [];
  for (const index of range(3)) {
    await pi.hold(25, 1 - (index % 2));
    rates.push(pi.state('meter').rate);
    await pass(1800);
  }
  expect([rates, pi.state('meter').count]).toEqual([[null, 2, 2], 3]);
  await pass(60_000);
  expect(pi.state('meter').rate).toBeLessThan(0.08);
  await pass(400_000);
  expect([pi.state('meter').rate, vi.getTimerCount()]).toEqual([0, 0]);
});
