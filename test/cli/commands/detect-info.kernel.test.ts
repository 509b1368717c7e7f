import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { requestLines } from '../../../lib/index.js';
import { useBoard } from '../../support/board.js';
import { read } from '../../support/kernel.js';
import { failure, NOBODY, success, temporaryDirectory, tool } from '../../support/process.js';
import { use } from '../../support/wait.js';

const board = useBoard();
const MAIN = 'gpiochip0 [board] (8 lines)\n';
const EXTRA = 'gpiochip1 [expander] (3 lines)\n';

test('detect lists all chips, or those given in the order given', async () => {
  expect(await tool('detect')).toEqual(success(MAIN + EXTRA));
  const link = `${temporaryDirectory()}/header`;
  symlinkSync('/dev/gpiochip0', link);
  expect(await tool(`detect 1 ${link} gpiochip1`)).toEqual(success(EXTRA + MAIN + EXTRA));
});

test('detect reports each bad chip and lists the rest', async () => {
  const errors = ['01', '/dev/null', 'board'].map(
    (id) => `gpioline detect: cannot find GPIO chip character device '${id}'\n`,
  );
  expect(await tool('detect 01 0 /dev/null board')).toEqual(failure(errors.join(''), MAIN));
});

test('detect is silent when there are no chips', async () => {
  board.main.unplug();
  expect(await tool('detect')).toEqual(success(''));
});

test('info prints every line with its attributes', async () => {
  const config = [
    { lines: 0, direction: 'output', activeLow: true, drive: 'open-drain', bias: 'pull-up' },
    {
      lines: 1,
      direction: 'input',
      edges: 'both',
      eventClock: 'realtime',
      debounceUs: 5000,
      bias: 'disabled',
    },
  ];
  use(requestLines(config, { chip: 0, consumer: 'test' }));
  expect(await tool('info')).toEqual(
    success(`gpiochip0 - 8 lines:
\tline   0:\t"LED"           \toutput active-low drive=open-drain bias=pull-up consumer="test"
\tline   1:\t"BUTTON"        \tinput bias=disabled edges=both event-clock=realtime debounce-period=5ms consumer="test"
\tline   2:\tunnamed         \tinput
\tline   3:\t"A_RATHER_LONG_LINE_NAME"\tinput
\tline   4:\t"TWIN"          \tinput
\tline   5:\t"2"             \tinput
\tline   6:\t"a=b c"         \tinput
\tline   7:\t"CS"            \tinput consumer="spi0 CS0"
gpiochip1 - 3 lines:
\tline   0:\t"RELAY"         \tinput
\tline   1:\t"TWIN"          \tinput
\tline   2:\t"DOOR"          \tinput
`),
  );
});

test('info prints named lines in scan order, even when another is missing', async () => {
  expect(await tool('info --unquoted DOOR nope CS')).toEqual(
    failure(
      "gpioline info: cannot find line 'nope'\n",
      'gpiochip0 7\tCS              \tinput consumer=spi0 CS0\ngpiochip1 2\tDOOR            \tinput\n',
    ),
  );
});

test('info takes the first of two names, and with --strict prints both and fails', async () => {
  const [first, second] = ['gpiochip0 4', 'gpiochip1 1'].map(
    (place) => `${place}\t"TWIN"          \tinput\n`,
  );
  expect(await tool('info TWIN')).toEqual(success(first));
  expect(await tool('info -s TWIN')).toEqual(failure('', first + second));
});

test('an offset beats a name, unless --by-name is given or there is no --chip', async () => {
  const places = await Promise.all(
    ['-c 0 2', '-c 0 --by-name 2', '2', '-c expander +002'].map((words) => tool(`info ${words}`)),
  );
  expect(places.map(({ stdout }) => stdout.split('\t')[0])).toEqual([
    'gpiochip0 2',
    'gpiochip0 5',
    'gpiochip0 5',
    'gpiochip1 2',
  ]);
});

test('find prints chip and offset', async () => {
  expect(await tool('find DOOR')).toEqual(success('gpiochip1 2\n'));
  expect(await tool('find TWIN --chip expander --json')).toEqual(
    success('{"chip":"gpiochip1","offset":1}\n'),
  );
  expect(await tool('find nope')).toEqual(failure("gpioline find: cannot find line 'nope'\n"));
});

test('detect and info print JSON', async () => {
  expect(JSON.parse((await tool('detect --json 1')).stdout)).toEqual([
    { path: '/dev/gpiochip1', name: 'gpiochip1', label: 'expander', lineCount: 3 },
  ]);
  const lines = JSON.parse((await tool('info --json')).stdout);
  expect(lines).toHaveLength(11);
  expect(lines[2]).toMatchObject({ chip: 'gpiochip0', offset: 2, name: null, used: false, consumer: null });
});

test('an unprivileged user is told of denied chips, and can use the others', async () => {
  chmodSync('/dev/gpiochip1', 0o666);
  const denied = "unable to open chip '/dev/gpiochip0': Permission denied\n";
  expect(await tool('detect', NOBODY)).toEqual(failure(`gpioline detect: ${denied}`, EXTRA));
  expect(await tool('info DOOR', NOBODY)).toEqual(
    failure(`gpioline info: ${denied}`, 'gpiochip1 2\t"DOOR"          \tinput\n'),
  );
  expect(await tool('get DOOR', NOBODY)).toEqual(success('"DOOR"=inactive\n'));
  expect(await tool('get -c 0 1', NOBODY)).toEqual(
    failure('gpioline get: error resolving lines: Permission denied\n'),
  );
});

test('a chip with a second node counts once, by whichever node is open to the user', async () => {
  const number = read('/sys/bus/gpio/devices/gpiochip1/dev').split(':');
  for (const path of ['/dev/an-expander', '/dev/gpiochip7']) {
    execFileSync('mknod', ['--mode=666', path, 'c', ...number]);
    onTestFinished(() => rmSync(path));
  }
  expect(await tool('detect')).toEqual(success(MAIN + EXTRA));
  expect(await tool('get -s DOOR')).toEqual(success('"DOOR"=inactive\n'));
  expect(await tool('get -s DOOR', NOBODY)).toEqual(success('"DOOR"=inactive\n'));
});
