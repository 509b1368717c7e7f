// What the one-shot tools leave unloaded on a real chip. Each of these parts would slow every call in a script.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useBoard } from '../../support/board.js';
import { BIN, shell, temporaryDirectory } from '../../support/process.js';

useBoard();

/** The tool's stdout is /dev/null, because that is a character device, as a terminal is. */
async function slowPartsLoadedBy(words, environment = '') {
  const hook = `${temporaryDirectory()}/hook.cjs`;
  writeFileSync(
    hook,
    `process.on('exit', () => {
      const loaded = [...process.moduleLoadList, ...Object.keys(require.cache)].join('\\n');
      require('node:fs').writeSync(2, JSON.stringify(loaded.match(/(?<=NativeModule )(net|tty)$|uapi-v1\\.cjs$/gm) ?? []));
    });`,
  );
  const { status, stderr } = await shell(`${environment} node --require ${hook} ${BIN} ${words} >/dev/null`)
    .ended;
  expect(status, stderr).toBe(0);
  return JSON.parse(stderr);
}

test.each(['get LED', 'set -t0 LED=1', 'detect', 'info LED'])(
  '%s loads no socket, terminal or uAPI v1 code',
  async (words) => {
    expect(await slowPartsLoadedBy(words, 'GPIOLINE_UAPI=')).toEqual([]);
  },
);

test('each is loaded by a command that needs it', async () => {
  expect(await slowPartsLoadedBy('set -t1ms,0 LED=1', 'GPIOLINE_UAPI=1')).toEqual(['net', 'uapi-v1.cjs']);
});
