import { expect, test, vi } from 'vitest';
import { pass, useFakeTimeBoard } from '../../support/fake-time-board.js';
import { AIR, boardOf } from '../../support/greenhouse.js';
import { Output } from '../../../lib/devices.js';

const pi = useFakeTimeBoard();

const heated = (keys = '', target = 20) =>
  boardOf(
    'room: { type: value, unit: °C }',
    'window: { type: input, line: GPIO23 }',
    `heater: { type: thermostat, line: GPIO16, sensor: room, target: ${target}, ${keys} }`,
  );

function failNextWrite() {
  vi.spyOn(Output.prototype, 'set').mockImplementationOnce(() => {
    throw new Error('the bus failed');
  });
}

const backOnline = (state) =>
  vi.waitFor(() => expect(pi.state('heater')).toMatchObject(state), { timeout: 20_000, interval: 100 });

/** Returns whether the thermostat runs after each reading, and checks that the line and the JSON agree. */
async function runsAt(...readings) {
  const seen = [];
  for (const reading of readings) {
    await pi.set('room', reading);
    await pass(0);
    expect(pi.state('heater')).toMatchObject({ current: reading, running: pi.chip.level(16) === 1 });
    seen.push(pi.chip.level(16));
  }
  return seen;
}

test.each([
  ['mode: heat', [19.5, 19.49, 20.5, 20.51, 19.5]],
  ['mode: cool', [20.5, 20.51, 19.5, 19.49, 20.5]],
  ['hysteresis: 0.2', [19.9, 19.89, 20.1, 20.11, 19.9]],
])('with %s it switches only past the edges of its band', async (keys, readings) => {
  await pi.start(heated(keys));
  expect(pi.state('heater')).toMatchObject({ value: 1, target: 20, current: null, running: false });
  expect(await runsAt(...readings)).toEqual([0, 1, 1, 0, 0]);
});

test('a target is acted on at once, and refused outside its range', async () => {
  await pi.start(heated('min: 5, max: 25'));
  await runsAt(21);
  expect(await pi.send('heater', { target: 23.5 })).toMatchObject({ target: 23.5, running: true });
  expect(await pi.send('heater', { target: 18 })).toMatchObject({ target: 18, running: false });
  for (const command of [
    { target: 70 },
    { target: '20' },
    { target: null },
    { target: 20, value: 1 },
    { value: 21 },
  ])
    expect(await pi.send('heater', command)).toBe('invalid_argument');
  expect(pi.state('heater').target).toBe(18);
});

test('min_on and min_off hold a change back', async () => {
  await pi.start(heated('min_on: 1m, min_off: 5m'));
  await runsAt(10, 30);
  await pass(100_000);
  await runsAt(10);
  await pass(400_000);
  expect(pi.timeline(16)).toBe('1@0 0@60000 1@360000');
});

test.each([
  ['disabling', () => pi.set('heater', false), 'disabled'],
  ['a guard', () => pi.hold(23, 1), 'guard window=off'],
  ['a reading that expires', () => pass(1000), 'no reading'],
  ['a stop', () => pi.stop(), 'SIGTERM'],
])('%s turns it off whatever min_on says', async (_, act, reason) => {
  const text = heated('min_on: 1h, only_while: window=off').replace('°C', '°C, expire: 1s');
  await pi.start(`${text}audit: audit.jsonl\n`);
  await runsAt(10);
  await act();
  await pass(0);
  expect(pi.chip.level(16)).toBe(0);
  expect(pi.disk.audit.filter(({ event }) => event === 'thermostat')).toMatchObject([
    { device: 'heater', line: 'gpiochip0:16', running: true, reason: 'called for', current: 10, target: 20 },
    { running: false, reason },
  ]);
});

test('a guard pauses it and refuses an on, but leaves it enabled', async () => {
  await pi.start(heated('only_while: window=off'));
  await runsAt(10);
  await pi.hold(23, 1, 10);
  expect(await pi.set('heater', true)).toBe('guarded');
  await pi.hold(23, 0);
  expect(pi.timeline(16)).toBe('1@0 0@0 1@10');
});

test.each(['stop', 'kill'])('min_off holds across a %s, whatever the time of day does', async (ending) => {
  const text = boardOf(
    `air: { type: sensor, source: ${AIR} }`,
    'heater: { type: thermostat, line: GPIO16, sensor: air, target: 20, min_off: 5m }',
  );
  await pi.start(text);
  await pass(1000);
  await pi[ending]();
  vi.setSystemTime(Date.now() + 86_400_000);
  await pi.start();
  await pass(400_000);
  expect(pi.timeline(16)).toBe('1@0 0@1000 1@301000');
});

test('one that has rested for min_off starts at once after a restart', async () => {
  await pi.start(heated('min_off: 5m'));
  await runsAt(10, 30);
  await pass(320_000);
  await pi.kill();
  await pi.start();
  expect(await runsAt(10)).toEqual([1]);
});

test('max_on cuts it off until it is enabled again, and a restart does not do that', async () => {
  await pi.start(heated('max_on: 1h'));
  await runsAt(10);
  await pass(7_200_000);
  const cutOff = { value: 0, running: false, problem: expect.stringContaining('max_on (1h)') };
  expect(pi.state('heater')).toMatchObject(cutOff);
  await pi.kill();
  await pi.start(heated('max_on: 1h', 21));
  expect([await runsAt(9), pi.state('heater')]).toMatchObject([[0], cutOff]);
  expect(await pi.set('heater', true)).toMatchObject({ value: 1, running: true, problem: undefined });
  expect(pi.timeline(16)).toBe('1@0 0@3600000 1@7200000');
});

test("the target and the enabled state are stored, until the file's target changes", async () => {
  await pi.start(heated());
  await pi.send('heater', { target: 23 });
  await pi.set('heater', false);
  await pi.kill();
  await pi.start();
  expect(pi.state('heater')).toMatchObject({ value: 0, target: 23 });
  await pi.reload(heated('max: 22'));
  expect(pi.state('heater')).toMatchObject({ value: 0, target: 22 });
  await pi.stop();
  await pi.start(heated('', 19));
  expect(pi.state('heater')).toMatchObject({ value: 1, target: 19 });
});

test('a pulse is refused, since its end would leave the frost protection off', async () => {
  await pi.start(heated());
  expect([await pi.set('heater', true, 60_000), await pi.set('room', false)]).toEqual(
    Array(2).fill('invalid_argument'),
  );
});

test('a min_off that is added while the service is down is waited for', async () => {
  await pi.start(heated());
  await runsAt(10);
  await pi.stop();
  await pi.start(heated('min_off: 5m'));
  await runsAt(10);
  await pass(400_000);
  expect(pi.timeline(16)).toBe('1@0 0@0 1@300000');
});

test('a reload that changes the unit and the target together starts nothing in between', async () => {
  const fridge = (keys, target) =>
    boardOf(
      `air: { type: sensor, source: ${AIR}, ${keys} }`,
      `fridge: { type: thermostat, line: GPIO16, sensor: air, mode: cool, target: ${target}, min_on: 5m }`,
    );
  await pi.start(fridge('', 15));
  await pi.reload(fridge('unit: °F, calibrate: [[0, 32], [100, 212]]', 59));
  expect([pi.state('fridge').current, pi.timeline(16)]).toEqual([53.6, '']);
});

test('it does not start in a moment in which its guards hold by chance: a change of interlock, a reload or a stop', async () => {
  const fileOf = (line) =>
    `${boardOf(
      `a: { type: output, line: ${line} }`,
      'b: { type: output, line: GPIO5 }',
      'room: { type: value }',
      'heater: { type: thermostat, line: GPIO16, sensor: room, target: 20, only_while: [a=off, b=off] }',
    )}interlocks: [{ devices: [a, b], gap: 300ms }]\n`;
  await pi.start(fileOf('GPIO4'));
  await pi.set('b', 1);
  await runsAt(10);
  await Promise.all([pi.set('a', 1), pass(400)]);
  await pi.reload(fileOf('GPIO6, initial: on').replace(/interlocks.*/, ''));
  await pi.stop();
  expect(pi.timeline(16)).toBe('');
});

test.each([
  ['max_on', () => pass(10_000)],
  ['an off', () => pi.set('heater', false)],
  [
    'an off that comes while it is offline',
    () =>
      pi
        .set('room', 30)
        .then(() => pi.set('heater', false))
        .then(() => pi.set('room', 10)),
  ],
])('a write that fails does not undo %s', async (_, act) => {
  await pi.start(heated('max_on: 10s'));
  await runsAt(10);
  failNextWrite();
  await act();
  await backOnline({ value: 0, running: false });
  expect(pi.changes(16).map(({ level }) => level)).toEqual([1, 0]);
});

test('a reload keeps it running, and can shorten its max_on but not lengthen it', async () => {
  await pi.start(heated('max_on: 2h'));
  await runsAt(10);
  expect(await pi.reload(heated('max_on: 1h, hysteresis: 2'))).toMatchObject({ changed: ['heater'] });
  await pi.reload(heated('max_on: 3h'));
  await pass(10_000_000);
  expect(pi.timeline(16)).toBe('1@0 0@3600000');
});

test('on a full disk it still obeys, and says that it will not remember', async () => {
  await pi.start(heated('min_off: 1s'));
  pi.disk.error = 'ENOSPC';
  expect(await runsAt(10)).toEqual([1]);
  expect([await pi.set('heater', false), pi.chip.level(16)]).toEqual(['state_failed', 0]);
});

test('an off that fails is made again, and until then it is offline', async () => {
  await pi.start(heated());
  await runsAt(10);
  failNextWrite();
  await pi.set('room', 30);
  expect([pi.chip.level(16), pi.state('heater')]).toMatchObject([
    0,
    { value: null, problem: 'the bus failed' },
  ]);
  await backOnline({ value: 1, running: false });
});
