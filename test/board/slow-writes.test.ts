// A type whose writes take time, and end when the test says.
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Board } from '../../lib/board/board.js';
import { simulate } from '../../lib/sim.js';
import { use } from '../support/wait.js';

async function open() {
  use(simulate('demo'));
  const [started, unfinished, reports] = [[], [], {}];
  const deviceOf = (name) => ({
    name,
    settings: {},
    claims: {},
    type: {
      name: 'slow',
      describe: () => ({ exposes: { kind: 'switch', settable: true } }),
      options: () => ({}),
      open({ changed }) {
        (reports[name] = changed)(0);
        const write = (value) =>
          new Promise((resolve, reject) => {
            started.push(`${name}=${value}`);
            unfinished.push({ resolve, reject });
          });
        return { write, close: () => started.push(`${name} closed`) };
      },
    },
  });
  const config = {
    id: 'a',
    devices: ['a', 'up', 'down'].map(deviceOf),
    interlocks: [{ devices: ['up', 'down'], gapMs: 0 }],
  };
  const board = await Board.prepare(config, undefined, expect.unreachable);
  await board.start();
  /** Completes the oldest pending write. */
  const finish = async (error?) => {
    await setImmediate();
    unfinished.shift()[error ? 'reject' : 'resolve'](error);
    await setImmediate();
  };
  onTestFinished(async () => {
    const stopped = board.stop('the test ended');
    await setImmediate();
    while (unfinished.length > 0) await finish();
    await stopped;
  });
  const set = (name, value) =>
    board.set(name, { value }, 'test').then(
      (state) => state.value,
      ({ type }) => type,
    );
  return { board, set, finish, started, reports };
}

test('an off follows the write that is under way, and cancels the ons behind that', async () => {
  const { board, set, finish, started } = await open();
  const outcomes = Promise.all([set('a', 1), set('a', 1), set('a', 0)]);
  expect({ started, value: board.state('a').value }).toEqual({ started: ['a=1'], value: 0 });
  await finish();
  await finish();
  expect({ outcomes: await outcomes, started }).toEqual({
    outcomes: [1, 'overtaken', 0],
    started: ['a=1', 'a=0'],
  });
});

test('each toggle goes by the writes that are under way', async () => {
  const { set, finish, started } = await open();
  const outcomes = Promise.all([set('a', 'toggle'), set('a', 'toggle'), set('a', 'toggle')]);
  for (let i = 0; i < 3; i++) await finish();
  expect({ outcomes: await outcomes, started }).toEqual({
    outcomes: [1, 0, 1],
    started: ['a=1', 'a=0', 'a=1'],
  });
});

test.each([
  ['works', undefined, 1, ['up=1', 'up=0', 'down=1']],
  ['fails', new Error('the bus failed'), 'interlocked', ['up=1', 'up=0']],
])("an on waits for its rival's off, which %s", async (_, error, outcome, writes) => {
  const { set, finish, started } = await open();
  await Promise.all([set('up', 1), finish()]);
  const down = set('down', 1);
  await setImmediate();
  expect(started).toEqual(['up=1', 'up=0']);
  await finish(error);
  if (!error) await finish();
  expect({ outcome: await down, started }).toEqual({ outcome, started: writes });
});

test('a stop turns off a device that was just going on, before it closes it', async () => {
  const { board, set, finish, started } = await open();
  void set('a', 1);
  const stopped = board.stop('SIGTERM');
  await finish();
  await finish();
  await stopped;
  expect(started.slice(0, 3)).toEqual(['a=1', 'a=0', 'a closed']);
});

test('a stop turns off a device that has reported that it went on by itself', async () => {
  const { board, finish, started, reports } = await open();
  reports.a(1);
  await Promise.all([board.stop('SIGTERM'), finish()]);
  expect(started.slice(0, 2)).toEqual(['a=0', 'a closed']);
});
