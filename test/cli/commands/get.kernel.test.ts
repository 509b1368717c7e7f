import { expect, test } from 'vitest';
import { openChip, requestLines } from '../../../lib/index.js';
import { useBoard } from '../../support/board.js';
import { gpioSim } from '../../support/kernel.js';
import { failure, startTool, success, tool } from '../../support/process.js';
import { collect, eventually, range, use } from '../../support/wait.js';

const board = useBoard();
const errors = (...messages) => failure(messages.map((message) => `gpioline get: ${message}\n`).join(''));

test('reads lines across chips, in argument order', async () => {
  board.extra.pull(2, 1);
  board.main.pull(1, 1);
  expect(await tool('get DOOR LED BUTTON')).toEqual(
    success('"DOOR"=active "LED"=inactive "BUTTON"=active\n'),
  );
  expect(await tool('get --unquoted -lc0 BUTTON 002')).toEqual(success('BUTTON=inactive 002=active\n'));
  expect(await tool('get --num RELAY BUTTON')).toEqual(success('0 1\n'));
  expect(JSON.parse((await tool('get --json -c expander 2')).stdout)).toEqual([
    { id: '2', chip: 'gpiochip1', offset: 2, name: 'DOOR', value: 1 },
  ]);
});

test('applies a bias', async () => {
  expect(await tool('get --bias=pull-up LED')).toEqual(success('"LED"=active\n'));
  expect(board.main.pullOf(0)).toBe(1);
});

test('holds the line for the hold period, as an input unless --as-is', async () => {
  requestLines({ lines: [0, 1], direction: 'output' }, { chip: 0 }).close();
  startTool('get -p 10m -a -C reader LED');
  startTool('get -p 10m BUTTON');
  await eventually(() =>
    expect([0, 1].map(board.main.held)).toMatchObject([
      { consumer: 'reader', direction: 'output' },
      { consumer: 'gpioget', direction: 'input' },
    ]),
  );
});

test('reports every id that fails, and requests nothing', async () => {
  const chip = use(openChip(0));
  chip.watch(0);
  chip.watch(1);
  const changes = collect(chip, 'info');
  expect(await tool('get -c 0 LED 9 nope 0 2147483648 -l')).toEqual(
    errors(
      "offset 9 is out of range on chip '0'",
      "cannot find line 'nope'",
      "lines 'LED' and '0' are the same line",
      "cannot find line '2147483648'",
      "cannot find line '-l'",
    ),
  );
  use(chip.request({ lines: 1, direction: 'input' }));
  await eventually(() => expect(changes).toMatchObject([{ line: { offset: 1 } }]));
});

test.each([
  ['CS', 'unable to request lines: Device or resource busy'],
  ['-a -b pull-up LED', 'unable to request lines: Invalid argument'],
  ['-s nope TWIN', "line 'TWIN' is not unique"],
  ['-s -c 0 2', "line '2' is not unique"],
  ['-c 7 LED', "cannot find GPIO chip character device '7'"],
])('get %s fails with: %s', async (words, message) => {
  expect(await tool(`get ${words}`)).toEqual(errors(message));
});

test('refuses 65 lines of one chip', async () => {
  use(gpioSim([{ label: 'wide', lines: 65 }]));
  expect(await tool(`get -c wide ${range(65).join(' ')}`)).toEqual(
    errors('unable to add line settings: Argument list too long'),
  );
});
