// The service's rules, with the simulator's wires and the files as the judges.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { readBoardFile } from '../../lib/board/file/board-file.js';
import { Board } from '../../lib/board/board.js';
import { openChip } from '../../lib/index.js';
import { Pwm } from '../../lib/pwm.js';
import { simulate } from '../../lib/sim.js';
import { temporaryDirectory } from '../support/process.js';
import { GARAGE, seeded } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

const RESTORED = GARAGE.replace(/line: GPIO([56]) /g, 'line: GPIO$1, restore: true ');

let simulation, chip;
beforeEach(() => {
  simulation = use(simulate('rpi5'));
  [chip] = simulation.chips;
});

function useFakeTimers() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
}

/** Under fake timers, a test that steps through a gap has no audit log, whose real writes would take time of their own. */
async function open(text, levels = {}, audit = 'audit: audit.jsonl\n') {
  const folder = temporaryDirectory();
  const [warnings, state] = [[], `${folder}/state.json`];
  writeFileSync(`${folder}/board.yaml`, text + audit);
  writeFileSync(state, JSON.stringify({ version: 1, levels }));
  const config = await readBoardFile(`${folder}/board.yaml`);
  const board = await Board.prepare(config, state, (warning) => warnings.push(warning));
  onTestFinished(() => board.stop('the test ended'));
  await board.start();
  return {
    board,
    folder,
    warnings,
    set: (name, value, ms?) => board.set(name, { value, duration_ms: ms }, 'test'),
    stored: () => JSON.parse(readFileSync(state, 'utf8')).levels,
    audit: () =>
      readFileSync(`${folder}/audit.jsonl`, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
  };
}

const levels = (line) => chip.history(line).map(({ level }) => level);

test('pulse and max_on turn an output off, however often it is set, and so does a duration', async () => {
  useFakeTimers();
  const { board, set } = await open(GARAGE);
  const values = () => ['door', 'heater', 'up', 'lamp'].map((name) => board.state(name).value);
  await Promise.all([set('door', 1), set('heater', true), set('up', 1, 1000), set('lamp', 0.25, 2000)]);
  expect([chip.level(17), simulation.pwm({ chip: 0, channel: 2 }).dutyNs]).toEqual([0, 250_000]);
  await vi.advanceTimersByTimeAsync(499);
  await Promise.all([set('door', 1), set('heater', 1)]);
  const seen = [values()];
  for (const ms of [1, 500, 1000, 7_200_000 - 2000])
    seen.push((await vi.advanceTimersByTimeAsync(ms), values()));
  expect(seen).toEqual([
    [1, 1, 1, 0.25],
    [0, 1, 1, 0.25],
    [0, 1, 0, 0.25],
    [0, 1, 0, 0],
    [0, 0, 0, 0],
  ]);
  expect([levels(17), levels(22), vi.getTimerCount()]).toEqual([[1, 0, 1], [1, 0], 0]);
});

test.each([
  ['bell', { value: 1 }, 'not_an_output', 'bell is a button'],
  ['heatr', { value: 1 }, 'device_not_found', 'did you mean "heater"'],
  ['GPIO22', { value: 1 }, 'device_not_found', 'did you mean "heater"'],
  ['GPIO9', { value: 1 }, 'device_not_found', 'no device named "GPIO9"'],
  ['heater', { value: 0.5 }, 'invalid_argument', 'takes 0 or 1'],
  ['heater', { value: '1' }, 'invalid_argument', 'takes 0 or 1'],
  ['heater', {}, 'invalid_argument', 'needs a value'],
  ['heater', 1, 'invalid_argument', 'expected an object'],
  ['heater', { value: 1, duration: 5 }, 'invalid_argument', 'did you mean "duration_ms"'],
  ['heater', { value: 1, duration_ms: null }, 'invalid_argument', 'duration_ms must be'],
  ['heater', { value: 1, duration_ms: 7_200_001 }, 'invalid_argument', 'at most 2h'],
  ['up', { value: 1, duration_ms: 2 ** 31 }, 'invalid_argument', 'duration_ms must be'],
  ['lamp', { value: 25 }, 'invalid_argument', 'from 0 to 1'],
])('%s refuses %j, and nothing moves', async (name, command, type, message) => {
  const { board, audit } = await open(GARAGE);
  const error = { type, message: expect.stringContaining(message) };
  await expect(board.set(name, command, 'test')).rejects.toMatchObject(error);
  await eventually(() => expect(audit()).toMatchObject([{ event: 'refusal', device: name, error }]));
  expect([levels(22), levels(5)]).toEqual([[], []]);
});

test('an interlocked on is answered once the line has moved, or told that it was overtaken', async () => {
  useFakeTimers();
  const { set } = await open(GARAGE, {}, '');
  await set('up', 1);
  const outcomes = [];
  const note = (command) =>
    command.then(
      ({ value }) => outcomes.push([value, chip.level(6)]),
      ({ type }) => outcomes.push(type),
    );
  note(set('down', 1));
  await vi.advanceTimersByTimeAsync(299);
  expect([outcomes, chip.level(5)]).toEqual([[], 0]);
  await vi.advanceTimersByTimeAsync(1);
  for (const overtake of [() => set('up', 0), () => set('down', 1)]) {
    note(set('up', 1));
    await vi.advanceTimersByTimeAsync(100);
    await overtake();
  }
  await vi.advanceTimersByTimeAsync(1000);
  expect([outcomes, levels(5)]).toEqual([
    [[1, 1], 'overtaken', 'overtaken'],
    [1, 0],
  ]);
});

test('under seeded bursts of commands, interlocks hold and the file ends equal to the lines', async () => {
  const { set, stored } = await open(RESTORED.replace('300ms', '2ms'));
  const random = seeded(7);
  const lines = { pump: 4, up: 5, down: 6 };
  for (let burst = 0; burst < 100; burst++) {
    const [commands, last] = [[], {}];
    for (let count = 0; count < 5; count++) {
      const [name, value] = [Object.keys(lines)[Math.floor(random() * 3)], Number(random() < 0.6)];
      commands.push(set(name, value).catch(({ type }) => expect(type).toBe('overtaken')));
      Object.assign(last, value && name !== 'pump' && { up: 0, down: 0 }, { [name]: value });
      for (let turns = random() ** 3 * 200; turns > 1; turns--) await setImmediate();
    }
    await Promise.all(commands);
    const onWires = Object.fromEntries(Object.entries(lines).map(([name, line]) => [name, chip.level(line)]));
    expect([onWires, { pump: 0, up: 0, down: 0, ...stored() }]).toMatchObject([last, onWires]);
  }
  const changes = [5, 6]
    .flatMap((line) => chip.history(line).map((change) => ({ line, ...change })))
    .sort((a, b) => Number(a.timestampNs - b.timestampNs));
  expect(changes.map(({ level }) => level)).toEqual(range(changes.length).map((i) => 1 - (i % 2)));
  const gaps = changes.flatMap((change, i) =>
    i > 0 && change.line !== changes[i - 1].line
      ? Number(change.timestampNs - changes[i - 1].timestampNs)
      : [],
  );
  expect(gaps.length).toBeGreaterThan(20);
  expect(Math.min(...gaps)).toBeGreaterThan(1_999_000);
});

test('interlocked outputs that are both stored as on start off', async () => {
  const { warnings } = await open(RESTORED, { up: 1, down: 1, pump: 1 });
  expect([[4, 5, 6].map(levels), warnings.length]).toEqual([[[1], [], []], 2]);
});

test('an output is not stored as on during its gap, and a stop takes the command back', async () => {
  const { board, set, stored } = await open(RESTORED.replace('300ms', '1m'), { up: 1 });
  const waiting = set('down', 1).catch(({ type }) => type);
  await eventually(() => expect(stored()).toEqual({ up: 0 }));
  await board.stop('SIGTERM');
  expect([await waiting, stored(), levels(5), levels(6)]).toEqual(['stopping', { up: 0 }, [1, 0], []]);
});

test('a stop takes back a level that was still being stored', async () => {
  const { board, set, stored } = await open(GARAGE, {}, '');
  await set('pump', 1, 60_000);
  const waiting = set('pump', 1).catch(({ type }) => type);
  await setImmediate();
  await board.stop('SIGTERM');
  expect([await waiting, stored(), chip.level(4)]).toEqual(['stopping', { pump: 0 }, 0]);
});

test('an output that has lost its restore loses its stored level', async () => {
  const { stored } = await open(GARAGE, { heater: 1, gone: 1 });
  expect([stored(), levels(22)]).toEqual([{ heater: 0, gone: 1 }, []]);
});

test("a dimmer's timed off is tried until it works", async () => {
  useFakeTimers();
  const { board, set } = await open(GARAGE);
  await set('lamp', 1, 10);
  const spy = vi
    .spyOn(Pwm.prototype, 'setDuty')
    .mockImplementation(() => expect.unreachable('the bus failed'));
  await vi.advanceTimersByTimeAsync(2500);
  expect(board.health().failing_devices).toEqual(['lamp']);
  spy.mockRestore();
  await vi.advanceTimersByTimeAsync(1000);
  expect([simulation.pwm({ chip: 0, channel: 2 }).dutyNs, board.health().status]).toEqual([0, 'ok']);
});

test('only so many commands wait for one output', async () => {
  const { set } = await open(GARAGE.replace('300ms', '1m'));
  await set('up', 1);
  const waiting = range(65).map(() => set('down', 1).catch(({ type }) => type));
  await set('down', 0);
  expect(await Promise.all(waiting)).toEqual([...range(64).map(() => 'overtaken'), 'busy']);
});

test('the audit log has each change and restoration, and a broken one stops only what would go on', async () => {
  const { board, folder, set, audit } = await open(GARAGE);
  await set('heater', 1, 1);
  await eventually(() => expect(chip.level(22)).toBe(0));
  await set('down', 1);
  await set('up', 1);
  expect(audit()).toEqual(
    [
      { event: 'change', via: 'test', device: 'heater', line: 'gpiochip0:22', value: 1, duration_ms: 1 },
      { event: 'restore', device: 'heater', line: 'gpiochip0:22', value: 0, reason: 'duration ended' },
      { event: 'change', via: 'test', device: 'down', line: 'gpiochip0:6', value: 1 },
      { event: 'change', via: 'test', device: 'up', line: 'gpiochip0:5', value: 1 },
      { event: 'restore', device: 'down', line: 'gpiochip0:6', value: 0, reason: 'interlock' },
    ].map((entry) => ({ time: expect.stringMatching(/^\d{4}-.*Z$/), ...entry })),
  );

  rmSync(`${folder}/audit.jsonl`);
  mkdirSync(`${folder}/audit.jsonl`);
  await expect(set('heater', 1)).rejects.toMatchObject({ type: 'audit_failed' });
  await set('up', 0);
  expect([levels(22), levels(5), board.health().status]).toEqual([[1, 0], [1, 0], 'degraded']);
});

test('a wire that follows its pull-up 5 ms late gives no value, press or pulse of its own', async () => {
  const text = `devices:
  alarm: { type: input, line: GPIO4, bias: pull-up, active_low: true }
  slow: { type: input, line: GPIO5, bias: pull-up, active_low: true, debounce: 2s }
  bell: { type: button, line: GPIO6 }
  meter: { type: counter, line: GPIO7, bias: pull-up }
`;
  const lines = [4, 5, 6, 7];
  const watcher = use(openChip(0));
  for (const line of lines) {
    chip.hold(line, 0);
    watcher.watch(line);
  }
  watcher.on('info', ({ line }) => setTimeout(() => chip.letGo(line.offset), 5));
  const { board } = await open(text);
  await eventually(() => expect(lines.map((line) => chip.level(line))).toEqual([1, 1, 1, 1]));
  await setImmediate();
  const valuesEver = (name) => board.history(name, 10).map(({ value }) => value);
  expect(['alarm', 'slow', 'bell', 'meter'].map(valuesEver)).toEqual([[0], [0], [0], [0]]);
});

test('inputs, buttons and counters report their changes, and lost edges are counted', async () => {
  useFakeTimers();
  const { board } = await open(GARAGE);
  const told = [];
  board.on('state', (name, type) => told.push([name, board.state(name).value, type].join(' ').trim()));
  for (const [line, ms] of [
    [23, 100],
    [24, 1100],
  ]) {
    await vi.advanceTimersByTimeAsync(100);
    chip.hold(line, 0);
    await vi.advanceTimersByTimeAsync(ms);
    chip.letGo(line);
  }
  await vi.advanceTimersByTimeAsync(100);
  expect(told).toEqual(['open 0', 'open 1', 'bell 1 press', 'bell 1 hold', 'bell 0 release']);

  for (const edge of range(4000)) chip.hold(25, edge % 2 === 0);
  await vi.advanceTimersByTimeAsync(100);
  expect([board.state('meter'), board.health()]).toMatchObject([
    { value: 2, count: 2000 },
    { lost_events: 2000 - 1024 },
  ]);
  expect(board.history('meter', 1000).map(({ value }) => value)).toEqual(
    range(1000).map((i) => (2000 - i) / 1000),
  );
});
