import { once } from 'node:events';
import { expect, test } from 'vitest';
import { findLine, listChips, openChip, openPin, requestLines } from '../../lib/index.js';
import { simulate } from '../../lib/sim.js';
import * as uapi from '../../lib/uapi.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const board = () =>
  use(simulate({ chips: [{ label: 'bench', lines: ['A', 'B', 'C', undefined] }] })).chips[0];
const request = (lines, settings) => use(requestLines({ lines, ...settings }));

test('history holds the physical changes in order, and only the latest 10,000', () => {
  const chip = board();
  const output = request('A', { direction: 'output', activeLow: true });
  for (const value of [0, 1, 1, 0]) output.set('A', value);
  const history = chip.history('A');
  expect(history.map(({ level }) => level)).toEqual([1, 0, 1]);
  expect(history[2].timestampNs).toBeGreaterThan(history[0].timestampNs);
  for (let i = 0; i < 25_001; i++) output.set('A', i % 2 === 0);
  expect([chip.history(0).length, chip.history(0).at(-1).level]).toEqual([10_000, 0]);
});

test('a wire carries levels and edges, and a driver beats a pull', async () => {
  const chip = board();
  chip.wire('A', 'B');
  chip.wire('B', 'C');
  const output = request('A', { direction: 'output' });
  const input = request('C', { direction: 'input', bias: 'pull-up', edges: 'rising' });
  expect(input.get('C')).toBe(0);
  output.set('A', 1);
  expect((await once(input, 'edge'))[0].name).toBe('C');
});

test('open-drain lines on one wire are high only while all let go', () => {
  const chip = board();
  chip.wire('A', 'B');
  const bus = request(['A', 'B'], { direction: 'output', drive: 'open-drain', bias: 'pull-up', value: 1 });
  const readings = [1n, 0n, 2n, 3n].map((bits) => {
    bus.setBits(bits);
    return bus.getBits();
  });
  expect(readings).toEqual([0n, 0n, 0n, 3n]);
});

test('unlike on gpio-sim, a line that stops being driven returns to its pull', () => {
  const chip = board();
  request('A', { direction: 'output', value: 1 }).reconfigure({ lines: 'A', direction: 'input' });
  expect(chip.level('A')).toBe(0);
});

test('a held line keeps its level against any bias or pull, until it is let go', () => {
  const chip = board();
  chip.hold('A', 0);
  const door = request('A', { direction: 'input', bias: 'pull-up' });
  door.reconfigure({ lines: 'A', edges: 'both' });
  chip.pull('A', 1);
  expect([door.get('A'), chip.history('A')]).toEqual([0, []]);
  chip.letGo('A');
  expect(door.get('A')).toBe(1);
});

test('a hold reaches along a wire, and yields to an output', () => {
  const chip = board();
  chip.wire('A', 'B');
  chip.hold('A', 1);
  expect(chip.level('B')).toBe(1);
  request('B', { direction: 'output' });
  expect(chip.level('A')).toBe(0);
});

test.each(['rpi4', 'rpi5'])('on %s a released output stays driven, until it is made an input', (name) => {
  const simulation = use(simulate(name));
  const [chip] = simulation.chips;
  request('GPIO17', { direction: 'output', value: 1 }).close();
  chip.pull(17, 0);
  expect([chip.level(17), request('GPIO17', { direction: 'input' }).get('GPIO17')]).toEqual([1, 0]);
  request('GPIO18', { direction: 'output', value: 1 });
  simulation.close();
  expect(chip.level(18)).toBe(1);
});

test('a hog makes a line busy, and shows to watchers', async () => {
  const chip = board();
  const watcher = use(openChip(0));
  watcher.watch('B');
  chip.hog('B', 'i2c1');
  expect((await once(watcher, 'info'))[0]).toMatchObject({ change: 'requested', line: { consumer: 'i2c1' } });
  expectError(() => request('B', { direction: 'input' }), 'LINE_BUSY', /"i2c1"$/);
  expectError(() => chip.hog('B', 'again'), 'LINE_BUSY');
});

test('the info queue holds 32 changes and drops the newest', () => {
  const chip = uapi.open(board().path);
  uapi.watchLineInfo(chip, 0);
  const line = request('A', { direction: 'input' });
  for (let i = 0; i < 40; i++) line.reconfigure({ lines: 'A' });
  expect(uapi.readInfoChanges(chip).map(({ type }) => type)).toEqual([1, ...new Array(31).fill(3)]);
  expect(uapi.readInfoChanges(chip)).toEqual([]);
});

test('a listener that causes the next edge does not starve timers', async () => {
  const chip = board();
  const input = request('A', { direction: 'input', edges: 'both' });
  const heard = collect(input, 'edge');
  input.on('edge', ({ edge }) => chip.pull('A', edge === 'falling'));
  chip.pull('A', 1);
  await eventually(() => expect(heard.length).toBeGreaterThan(1000));
});

test('closing the simulation closes what is open on it, without an error', async () => {
  const simulation = simulate('demo');
  const input = requestLines({ lines: 'SENSOR', direction: 'input', edges: 'both' }).on(
    'edge',
    () => undefined,
  );
  const output = requestLines({ lines: 'LED', direction: 'output', value: 1 });
  const pending = input.edges().next();
  const pulse = openPin('RELAY', { direction: 'output' }).pulse(1, 1);
  expectError(() => simulate('demo'), 'INVALID_ARGUMENT', 'already running');
  simulation.close();
  expect([(await pending).done, await pulse]).toEqual([true, undefined]);
  expectError(() => output.set('LED', 1), 'CLOSED');
  expect(simulation.chips[0].history('LED').map(({ level }) => level)).toEqual([1, 0]);
});

test.each([
  [
    'rpi4',
    [
      ['pinctrl-bcm2711', 58],
      ['raspberrypi-exp-gpio', 8],
    ],
  ],
  ['rpi5', [['pinctrl-rp1', 54]]],
])('%s has the chips and names of that board', (name, chips) => {
  use(simulate(name));
  expect(listChips().map(({ label, lineCount }) => [label, lineCount])).toEqual(chips);
  expect(['ID_SDA', 'GPIO2', 'GPIO27'].map((line) => findLine(line).offset)).toEqual([0, 2, 27]);
});

test('bad boards and bad controls are refused', () => {
  expectError(() => simulate('toString'), 'INVALID_ARGUMENT', 'the boards are demo, rpi4, rpi5');
  for (const lines of [0, 1025, [], [5], ['x'.repeat(32)], undefined]) {
    expectError(() => simulate({ chips: [{ label: 'bad', lines }] }), 'INVALID_ARGUMENT');
  }
  const chip = board();
  expectError(() => chip.pull('A', 2), 'INVALID_ARGUMENT');
  expectError(() => chip.hold('A', 'low'), 'INVALID_ARGUMENT');
  expectError(() => chip.letGo('Z'), 'LINE_NOT_FOUND');
  expectError(() => chip.wire('A', 0), 'INVALID_ARGUMENT');
  expectError(() => chip.level(4), 'LINE_NOT_FOUND');
});

test('a name with a note after it is suggested before a near miss', () => {
  use(simulate({ chips: [{ label: 'bone', lines: ['P8_14', 'P9_141', 'P9_14 [ehrpwm1a]'] }] }));
  expectError(() => findLine('P9_14'), 'LINE_NOT_FOUND', 'did you mean "P9_14 [ehrpwm1a]"?');
});
