import { expect, test, vi } from 'vitest';
import { pass, useFakeTimeBoard } from '../support/fake-time-board.js';
import { Output } from '../../lib/devices.js';
import { AIR, boardOf } from '../support/greenhouse.js';

const pi = useFakeTimeBoard();

const guardedBy = (conditions, keys = '') =>
  boardOf(
    'water: { type: input, line: GPIO25 }',
    'soil: { type: value }',
    `air: { type: sensor, source: ${AIR} }`,
    `pump: { type: output, line: GPIO22, only_while: [${conditions}], ${keys} }`,
  );

test('an on is refused while a condition is false or unknown, with that condition', async () => {
  await pi.start(guardedBy('water=on, soil < 40'));
  const refusal = () => pi.board.set('pump', { value: 'toggle' }, 'test').catch((error) => error.toJSON());
  expect(await refusal()).toEqual({
    type: 'guarded',
    message: 'pump may be on only while water=on, and water is off',
    condition: 'water=on',
  });
  await pi.hold(25, 1);
  expect(await refusal()).toMatchObject({
    condition: 'soil<40',
    message: expect.stringMatching(/not known$/),
  });
  await pi.set('soil', 40);
  expect(await refusal()).toMatchObject({ message: expect.stringMatching(/soil is 40$/) });
  expect([(await pi.set('pump', 0)).value, pi.timeline(22)]).toEqual([0, '']);
});

test('it goes off when a condition ends, and stays off until it is commanded again', async () => {
  await pi.start(`${guardedBy('water=on', 'restore: true')}audit: audit.jsonl\n`);
  await pi.hold(25, 1);
  await pi.set('pump', 1);
  await pass(100);
  await pi.hold(25, 0, 100);
  await pi.hold(25, 1, 100);
  expect([pi.timeline(22), pi.stored().levels]).toEqual(['1@0 0@100', { pump: 0 }]);
  expect(pi.disk.audit.at(-1)).toMatchObject({ event: 'restore', device: 'pump', reason: 'guard water=on' });
});

test('an on that waits for the disk is refused if its condition fails even for a moment', async () => {
  await pi.start(`${guardedBy('water=on')}audit: audit.jsonl\n`);
  await pi.hold(25, 1);
  pi.disk.delayMs = 100;
  const outcome = pi.board.set('pump', { value: 1 }, 'test').catch(({ type }) => type);
  await pi.hold(25, 0, 10);
  await pi.hold(25, 1, 500);
  expect([await outcome, pi.timeline(22)]).toEqual(['guarded', '']);
});

test('what depends on an output goes off before that is written, down a whole chain', async () => {
  await pi.start(
    boardOf(
      'fan: { type: output, line: GPIO4, max_on: 1s }',
      'heater: { type: output, line: GPIO5, only_while: fan=on }',
      'boost: { type: output, line: GPIO6, only_while: heater=on }',
    ),
  );
  const [set, writes] = [Output.prototype.set, []];
  for (const name of ['fan', 'heater', 'boost']) await pi.set(name, 1);
  vi.spyOn(Output.prototype, 'set').mockImplementation(function (on) {
    set.call(this, on);
    writes.push([4, 5, 6].map((line) => pi.chip.level(line)).join(''));
  });
  await pass(1000);
  expect(writes).toEqual(['110', '100', '000']);
});

test('a write that would end its own guard, by way of another, is refused and leaves both off', async () => {
  await pi.start(
    boardOf(
      'a: { type: output, line: GPIO4, only_while: lamp<0.5 }',
      'lamp: { type: dimmer, line: GPIO18, only_while: a=on }',
    ),
  );
  await pi.set('a', 1);
  await pi.set('lamp', 0.2);
  expect([await pi.set('lamp', 0.8), pi.board.list().map(({ value }) => value)]).toEqual(['guarded', [0, 0]]);
});

test.each([
  ['holds', () => undefined, '1@0 0@1000 1@2000', 1],
  ['is false', (sensor) => sensor.set({ temperature: 2 }), '1@0 0@1000', 0],
  ['stays unknown', (sensor) => sensor.hang(), '1@0 0@1000', 0],
  [
    'holds at the second reading',
    (sensor) => [sensor.fail(), setTimeout(() => sensor.set({}), 3000)],
    '1@0 0@1000 1@7000',
    1,
  ],
])(
  'a restored output is off while the service is, and comes back only if its guard holds: it %s',
  async (_, prepare, timeline, level) => {
    await pi.start(guardedBy('air>5', 'restore: true'));
    await pi.set('pump', 1);
    await pass(1000);
    await pi.stop();
    prepare(pi.simulation.sensor(AIR));
    await pass(1000);
    await pi.start();
    await pass(60_000);
    pi.simulation.sensor(AIR).set({ temperature: 12 });
    await pass(60_000);
    expect([pi.timeline(22), pi.stored().levels.pump]).toEqual([timeline, level]);
  },
);

test('a new guard applies at a reload', async () => {
  await pi.start(guardedBy('air>5'));
  await pi.set('pump', 1);
  expect(await pi.reload(guardedBy('air>5, water=on'))).toMatchObject({ changed: ['pump'] });
  expect(pi.timeline(22)).toBe('1@0 0@0');
});

test('a cover that moves counts as unknown', async () => {
  pi.disk.text = '{"version": 2, "devices": {"vent": {"position": 0}}}';
  await pi.start(`${guardedBy('vent<0.9')}  vent: { type: cover, up: GPIO5, down: GPIO6, travel: 10s }\n`);
  await pi.set('pump', 1);
  await pi.set('vent', 0.5);
  expect(pi.timeline(22)).toBe('1@0 0@0');
});

test('initial turns an output on at a start, behind its guards and interlock, and gives way to a stored level', async () => {
  pi.disk.text = '{"version": 1, "levels": {"kept": 0, "rival": 1}}';
  await pi.start(
    `${boardOf(
      'late: { type: output, line: GPIO5, initial: on, only_while: plain=on }',
      'plain: { type: output, line: GPIO4, initial: on }',
      'barred: { type: output, line: GPIO6, initial: on, only_while: plain=off }',
      'first: { type: output, line: GPIO7, initial: on, restore: true }',
      'kept: { type: output, line: GPIO8, initial: on, restore: true }',
      'loser: { type: output, line: GPIO9, initial: on }',
      'rival: { type: output, line: GPIO10, restore: true }',
    )}interlocks: [{ devices: [loser, rival] }]\n`,
  );
  await vi.waitFor(() => expect(pi.board.list().map(({ value }) => value)).toEqual([1, 1, 0, 1, 0, 0, 1]));
  expect(pi.warnings).toEqual([expect.stringMatching(/^barred starts off: .*plain=off/)]);
});
