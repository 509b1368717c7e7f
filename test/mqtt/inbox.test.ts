// The queue of incoming commands under a flood. The board is real, and the connection is a stub that reports a flood.
import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { readBoardFile } from '../../lib/board/file/board-file.js';
import { backoffMs } from '../../lib/common/backoff.js';
import { Board } from '../../lib/board/board.js';
import { Inbox } from '../../lib/mqtt/inbox.js';
import { simulate } from '../../lib/sim.js';
import { temporaryDirectory } from '../support/process.js';
import { GARAGE } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

async function flooded() {
  use(simulate('rpi5'));
  const folder = temporaryDirectory();
  writeFileSync(`${folder}/board.yaml`, GARAGE);
  const config = await readBoardFile(`${folder}/board.yaml`);
  const board = await Board.prepare(config, `${folder}/state.json`, expect.unreachable);
  await board.start();
  onTestFinished(async () => void (await board.stop('done')));
  const answers = new Map();
  const connection = {
    isOpen: true,
    isFlooded: true,
    send: (topic, text) => answers.set(topic, JSON.parse(text)),
  };
  const inbox = new Inbox(board, connection, () => undefined);
  let sent = 0;
  return {
    board,
    connection,
    send: (name, value, more?) =>
      inbox.take({
        name,
        command: { value, ...more },
        responseTopic: `${sent++}`,
      }),
    async outcomes() {
      await eventually(() => expect(answers.size).toBe(sent));
      return range(sent).map((i) => answers.get(`${i}`).error?.type ?? 'done');
    },
  };
}

test('an off goes ahead of the queue, and what was sent before it does not undo it', async () => {
  const { board, send, outcomes } = await flooded();
  await board.set('heater', { value: 1 }, 'test');
  send('lamp', 0.5);
  send('heater', 1);
  send('heater', 0);
  expect([board.state('heater').value, board.state('lamp').value]).toEqual([0, 0]);
  expect(await outcomes()).toEqual(['done', 'overtaken', 'done']);
  expect([board.state('heater').value, board.state('lamp').value]).toEqual([0, 0.5]);
});

test("an off also goes ahead for an output that is waiting for an interlock's gap", async () => {
  const { board, connection, send, outcomes } = await flooded();
  await board.set('down', { value: 1 }, 'test');
  connection.isFlooded = false;
  send('up', 1);
  connection.isFlooded = true;
  send('up', 0);
  for (const i of range(1024)) send('lamp', (i + 1) / 1024);
  expect((await outcomes()).slice(0, 3)).toEqual(['overtaken', 'done', 'done']);
});

test.each([true, false])(
  'an on that is taken back still turns off its rival, which is on already: %s',
  async (isOn) => {
    const { board, send, outcomes } = await flooded();
    if (isOn) await board.set('up', { value: 1 }, 'test');
    send('up', 1);
    send('down', 1);
    send('down', 0);
    expect(await outcomes()).toEqual(['overtaken', 'overtaken', 'done']);
    expect([board.state('up').value, board.state('down').value]).toEqual([0, 0]);
  },
);

test.each([{ duration: 5 }, { duration_ms: -1 }])(
  'an on with %j is refused, and cancels no other command',
  async (more) => {
    const { board, send, outcomes } = await flooded();
    await board.set('down', { value: 1 }, 'test');
    send('down', 'toggle');
    send('up', 1, more);
    expect(await outcomes()).toEqual(['done', 'invalid_argument']);
    expect(board.state('down').value).toBe(0);
  },
);

test('the oldest are refused when the queue is full, so each is answered and the last wins', async () => {
  const { board, send, outcomes } = await flooded();
  for (const i of range(1030, 1)) send('lamp', i / 2000);
  expect(await outcomes()).toEqual([...Array(6).fill('busy'), ...Array(1024).fill('done')]);
  expect(board.state('lamp').value).toBe(0.515);
});

test.each([
  ['one device', () => 'lamp'],
  ['names that are all different and unknown', (i) => `nobody${i}`],
])("a flood for %s does not push out another device's commands", async (_, nameOf) => {
  const { board, send, outcomes } = await flooded();
  send('heater', 1);
  for (const i of range(2000)) send(nameOf(i), 0.5);
  send('heater', 1);
  for (const i of range(2000, 2000)) send(nameOf(i), 0.5);
  const all = await outcomes();
  expect([all[0], all[2001], board.state('heater').value]).toEqual(['done', 'done', 1]);
  expect(all.filter((outcome) => outcome === 'busy')).toHaveLength(4002 - 1024);
});

test('what waits is dropped with its connection', async () => {
  const { board, connection, send } = await flooded();
  send('heater', 1);
  connection.isOpen = false;
  await new Promise(setImmediate);
  expect(board.state('heater').value).toBe(0);
});

test.each([
  [0, 250],
  [3, 2000],
  [5000, 30_000],
])('after %i failures the next attempt comes in from half of %i ms to all of it', (failures, longest) => {
  const waits = range(100).map(() => backoffMs(failures));
  expect(waits.filter((ms) => !(ms >= longest / 2 && ms <= longest))).toEqual([]);
  expect(new Set(waits).size).toBeGreaterThan(90);
});
