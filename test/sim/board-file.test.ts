import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startProgram, temporaryDirectory, tool } from '../support/process.js';

const BOARD = JSON.stringify(
  {
    chips: [
      { label: 'garage', lines: ['DOOR', null, 'Tür'] },
      { label: 'spare', lines: 4 },
    ],
  },
  null,
  2,
);

function detect(contents, name = 'board.json') {
  const cwd = temporaryDirectory();
  writeFileSync(`${cwd}/${name}`, contents);
  return tool([`--sim=${name}`, 'find', 'Tür'], { cwd });
}

test.each([
  ['UTF-8', BOARD],
  ['a byte-order mark and Windows line ends', `\ufeff${BOARD.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${BOARD}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(BOARD, 'utf16le').swap16()],
])('--sim reads a board from a file in %s', async (_, contents) => {
  expect(await detect(contents)).toMatchObject({
    status: 0,
    stdout: 'gpiochip0 2\n',
    stderr: 'gpioline: simulating the board in "board.json"; no real line is touched\n',
  });
});

test('a file needs no extension, but cannot stand in for a built-in board', async () => {
  expect((await detect(BOARD, 'garage')).status).toBe(0);
  expect((await detect(BOARD, 'demo')).stderr).toContain('simulating the demo board');
});

test('GPIOLINE_SIM takes a file too', async () => {
  const path = `${temporaryDirectory()}/board.json`;
  writeFileSync(path, BOARD);
  const source = `import { listChips } from 'gpioline'; console.log(listChips().map(({ label }) => label).join());`;
  expect((await startProgram(source, { env: { GPIOLINE_SIM: path } }).ended).stdout).toBe('garage,spare\n');
});

test.each([
  ['{\n"chips": [],\n}', 'it is not JSON at line 3'],
  ['\x1b[2J', /it is not JSON at line 1, column 1: .*\\u001b/],
  [Buffer.from(BOARD, 'latin1'), 'line 8 is not UTF-8'],
  ['"rpi5"', 'expected an object'],
  ['{ "chips": [{ "label": "a", "line": 2 }] }', 'did you mean "lines"'],
  [' '.repeat(8 * 2 ** 20 + 1), 'larger than the limit of 8 MiB'],
])('a bad file is refused with its cause (%#)', async (contents, cause) => {
  const { status, stderr } = await detect(contents);
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('cannot simulate the board in "board.json": '),
  ]);
  expect(stderr).toMatch(cause);
  expect(stderr).not.toContain('\x1b');
});

test.each([
  ['missing.json', 'there is no such file'],
  ['/', 'it is a folder'],
  ['/dev/zero', 'larger than the limit'],
])('%s is refused', async (path, cause) => {
  expect(await tool([`--sim=${path}`, 'detect'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(cause),
  });
});
