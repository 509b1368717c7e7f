// What a reload does to running devices, with the simulator's wires as the judge.
import { readFileSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { Board } from '../../lib/board/board.js';
import { readBoardFile } from '../../lib/board/file/board-file.js';
import { Output } from '../../lib/devices.js';
import { openPin } from '../../lib/index.js';
import { simulate } from '../../lib/sim.js';
import { temporaryDirectory } from '../support/process.js';
import { GARAGE } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

let simulation, chip;
beforeEach(() => {
  simulation = use(simulate('rpi5'));
  [chip] = simulation.chips;
});

const levels = (line) => chip.history(line).map(({ level }) => level);

async function open(first = GARAGE) {
  const folder = temporaryDirectory();
  const read = (text, check?) => (
    writeFileSync(`${folder}/b.yaml`, text),
    readBoardFile(`${folder}/b.yaml`, check)
  );
  const board = await Board.prepare(await read(first), `${folder}/state.json`, () => undefined);
  onTestFinished(() => board.stop('the test ended'));
  await board.start();
  return {
    board,
    set: (name, value, ms?) => board.set(name, { value, duration_ms: ms }, 'test'),
    reload: async (text) => board.reload(await read(text, (claim) => board.requireAvailable(claim))),
    values: (...names) => names.map((name) => board.state(name).value),
    stored: () => JSON.parse(readFileSync(`${folder}/state.json`, 'utf8')).levels,
  };
}

async function openWithFakeTimers() {
  const opened = await open();
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  return opened;
}

test('a running timer, a level and a count go on, and a longer limit does not lengthen a timer', async () => {
  const { set, reload, values } = await openWithFakeTimers();
  await Promise.all([set('heater', 1), set('up', 1, 1000), set('lamp', 0.25), set('door', 1)]);
  for (const level of [0, 1]) chip.hold(25, level);
  await vi.advanceTimersByTimeAsync(400);
  const text = GARAGE.replace('2h', '3h')
    .replace('pulse: 500ms', 'class: outlet')
    .replace('per_unit: 1000', 'per_unit: 10');
  expect(await reload(text)).toEqual({ added: [], changed: ['door', 'heater', 'meter'], removed: [] });
  const seen = [];
  for (const ms of [99, 1, 500, 7_200_000 - 1000])
    seen.push((await vi.advanceTimersByTimeAsync(ms), values('door', 'up', 'heater', 'lamp', 'meter')));
  expect(seen).toEqual([
    [1, 1, 1, 0.25, 0.1],
    [0, 1, 1, 0.25, 0.1],
    [0, 0, 1, 0.25, 0.1],
    [0, 0, 0, 0.25, 0.1],
  ]);
  expect(levels(22)).toEqual([1, 0]);
});

test('a shorter or a new max_on counts from when the output went on', async () => {
  const { set, reload, values, stored } = await openWithFakeTimers();
  await Promise.all([set('heater', 1), set('pump', 1)]);
  await vi.advanceTimersByTimeAsync(60_000);
  await reload(GARAGE.replace('2h', '30s').replace('restore: true', 'max_on: 61s'));
  await vi.advanceTimersByTimeAsync(1);
  expect(values('heater', 'pump')).toEqual([0, 1]);
  await vi.advanceTimersByTimeAsync(999);
  expect({ pump: chip.level(4), stored: stored() }).toEqual({ pump: 0, stored: { pump: 0 } });
});

test('an output that gains restore while a timer runs is stored as off', async () => {
  const { set, reload, stored } = await open();
  await set('heater', 1);
  await reload(GARAGE.replace('max_on: 2h', 'restore: true'));
  expect({ level: chip.level(22), stored: stored().heater ?? 0 }).toEqual({ level: 1, stored: 0 });
});

test('a new interlock turns off those that are on together, and cancels an on that waited under the old one', async () => {
  const slow = GARAGE.replace('300ms', '1m');
  const { set, reload, values, stored } = await open(slow);
  await Promise.all([set('heater', 1), set('pump', 1), set('up', 1)]);
  const waiting = set('down', 1).catch(({ type }) => type);
  await reload(slow.replace('[up, down]', '[up, down, heater, pump]'));
  expect({ waiting: await waiting, values: values('heater', 'pump', 'down'), stored: stored() }).toEqual({
    waiting: 'overtaken',
    values: [0, 0, 0],
    stored: { pump: 0 },
  });
});

test('an on that waits for a gap outlives a reload that leaves its rules alone', async () => {
  const { set, reload } = await openWithFakeTimers();
  await set('up', 1);
  const waiting = set('down', 1);
  await reload(GARAGE.replace('2h', '1h'));
  await vi.advanceTimersByTimeAsync(300);
  expect(await waiting).toMatchObject({ value: 1 });
});

test('an output that is renamed still owes its rival the gap', async () => {
  const { set, reload } = await openWithFakeTimers();
  await set('up', 1);
  await reload(GARAGE.replace(/(?<!-)\bup\b/g, 'raise'));
  void set('down', 1);
  await vi.advanceTimersByTimeAsync(299);
  expect([chip.level(5), chip.level(6)]).toEqual([0, 0]);
  await vi.advanceTimersByTimeAsync(1);
  expect(chip.level(6)).toBe(1);
});

test('outputs that swap lines start off, even a restored one, and a counter that moves keeps its count', async () => {
  const { board, set, reload, stored } = await open();
  await Promise.all([set('heater', 1), set('pump', 1)]);
  for (const level of [0, 1]) chip.hold(25, level);
  const swaps = { GPIO22: 'GPIO4', 'pinctrl-rp1:4': 'GPIO22', GPIO25: 'GPIO26' };
  await reload(GARAGE.replace(/GPIO\d+|pinctrl-rp1:4/g, (line) => swaps[line] ?? line));
  expect({ levels: [levels(22), levels(4)], stored: stored() }).toEqual({
    levels: [
      [1, 0],
      [1, 0],
    ],
    stored: { pump: 0 },
  });
  expect(board.state('meter')).toMatchObject({ address: 'gpiochip0:26', count: 1 });
});

test('a line that another program holds is an error, and so is an output that cannot be turned off', async () => {
  const { board, set, reload } = await open();
  await set('heater', 1);
  use(openPin('GPIO9', { direction: 'input', consumer: 'other' }));
  await expect(reload(GARAGE.replace('GPIO22', 'GPIO9'))).rejects.toThrow('"GPIO9" is in use by "other"');
  const spy = vi
    .spyOn(Output.prototype, 'set')
    .mockImplementation(() => expect.unreachable('the bus failed'));
  await expect(reload(GARAGE.replace('GPIO22', 'GPIO10'))).rejects.toThrow('heater could not be turned off');
  spy.mockRestore();
  await eventually(() => expect(board.state('heater')).toMatchObject({ line: 'GPIO22', value: 0 }));
});

test('a device that cannot be opened after all is offline until it can be, and the caller is told', async () => {
  const { board } = await open();
  const path = `${temporaryDirectory()}/b.yaml`;
  writeFileSync(path, GARAGE.replace('GPIO22', 'GPIO9'));
  const config = await readBoardFile(path);
  const other = use(openPin('GPIO9', { direction: 'input' }));
  const onApplied = vi.fn();
  await expect(board.reload(config, onApplied)).rejects.toMatchObject({
    type: 'line_busy',
    message: expect.stringContaining('was reloaded, but heater'),
  });
  expect(onApplied).toHaveBeenCalledOnce();
  expect(board.health().failing_devices).toEqual(['heater']);
  other.close();
  await eventually(() => expect(board.state('heater')).toMatchObject({ line: 'GPIO9', value: 0 }));
});

const failOffs = () => {
  const spy = vi
    .spyOn(Output.prototype, 'set')
    .mockImplementation(() => expect.unreachable('the bus failed'));
  onTestFinished(() => spy.mockRestore());
  return spy;
};

test('a reload that stops halfway has stored the offs that it made', async () => {
  const { set, reload, stored } = await open();
  await Promise.all([set('heater', 1), set('pump', 1)]);
  vi.spyOn(Output.prototype, 'set').mockImplementationOnce(() => expect.unreachable('the bus failed'));
  await expect(reload(GARAGE.replace(/.*(heater|pump).*\n/g, ''))).rejects.toThrow(
    /not reloaded.*other outputs.*are off/,
  );
  vi.restoreAllMocks();
  await eventually(() =>
    expect({ pump: chip.level(4), stored: stored() }).toEqual({ pump: 0, stored: { pump: 0 } }),
  );
});

test("a new interlock's off that fails is told, and is tried until it works, whatever is reloaded meanwhile", async () => {
  const { set, reload, values } = await open();
  await Promise.all([set('heater', 1), set('up', 1)]);
  const spy = failOffs();
  const text = GARAGE.replace('[up, down]', '[up, heater]');
  await expect(reload(text)).rejects.toThrow('was reloaded, but heater could not be turned off');
  await reload(text.replace('2h', '1h'));
  spy.mockRestore();
  await eventually(() => expect(values('heater', 'up')).toEqual([0, 0]));
});

test('an output that is on only because its off failed is not stored as on when it gains restore', async () => {
  const { set, reload, stored } = await open();
  await set('up', 1);
  const spy = failOffs();
  await expect(set('up', 0)).rejects.toThrow('the bus failed');
  await reload(GARAGE.replace('GPIO5', 'GPIO5, restore: true'));
  spy.mockRestore();
  expect(stored().up ?? 0).toBe(0);
});

test('an output that was on when its chip was unplugged cannot be reloaded away', async () => {
  simulation.close();
  simulation = use(simulate({ chips: ['main', 'expander'].map((label) => ({ label, lines: 2 })) }));
  const fileOf = (
    line,
  ) => `devices: { up: { type: output, line: "${line}" }, down: { type: output, line: "main:0" } }
interlocks: [{ devices: [up, down] }]`;
  const { board, set, reload } = await open(fileOf('expander:0'));
  await set('up', 1);
  simulation.chips[1].unplug();
  await eventually(() => expect(board.state('up').value).toBe(null));
  await expect(reload(fileOf('main:1'))).rejects.toThrow('up was on when it went offline');
  await expect(set('down', 1)).rejects.toMatchObject({ type: 'interlocked' });
});

test('a command after a reload goes by the new max_on', async () => {
  const { set, reload, values } = await openWithFakeTimers();
  await set('heater', 1);
  await reload(GARAGE.replace('2h', '4h'));
  await set('heater', 1, 3 * 3_600_000);
  await vi.advanceTimersByTimeAsync(3 * 3_600_000 - 1);
  expect(values('heater')).toEqual([1]);
});

test('a thousand reloads leak no memory', async () => {
  setFlagsFromString('--expose-gc');
  const heapKib = () => (runInNewContext('gc')(), process.memoryUsage().heapUsed / 1024);
  const fileOf = (i) => `devices:
  out${i}: { type: output, line: GPIO${4 + (i % 2)}, max_on: 1h }
  in${i}: { type: button, line: GPIO${5 - (i % 2)}, bias: as-is }
  lamp: { type: dimmer, line: GPIO18, hertz: ${100 + i} }`;
  const { set, reload } = await open(fileOf(0));
  const reloadTimes = async (count, first) => {
    for (const i of range(count, first)) await reload(fileOf(i)).then(() => set(`out${i}`, 1));
    // Wait a turn, so that the last input's settling timer can be collected.
    await new Promise(setImmediate);
    return heapKib();
  };
  const before = await reloadTimes(500, 1);
  // Each reload opens three devices, and a leaked device would hold several KiB.
  expect((await reloadTimes(1000, 501)) - before).toBeLessThan(1000);
});
