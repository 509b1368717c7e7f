import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BIN, start, temporaryDirectory } from '../../support/process.js';

const SIMULATOR_SOURCE = 'gpioline-demo';

async function loadsSimulator(...words) {
  const hook = `${temporaryDirectory()}/hook.cjs`;
  writeFileSync(
    hook,
    `const sources = () => Object.keys(require.cache).map((file) => require('node:fs').readFileSync(file, 'utf8'));
    process.on('exit', () => console.log(sources().slice(1).join().includes('${SIMULATOR_SOURCE}')));`,
  );
  const { stdout } = await start(process.execPath, ['--require', hook, ...words]).ended;
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

test('the simulator is loaded only by a command or program that uses it', async () => {
  const listChips = (setUp) => [
    '--eval',
    `import('gpioline').then((gpio) => { ${setUp}; gpio.listChips(); })`,
  ];
  expect([
    await loadsSimulator(BIN, 'get', 'NO_SUCH_LINE'),
    await loadsSimulator(BIN, '--sim', 'get', 'LED'),
    await loadsSimulator(...listChips('')),
    await loadsSimulator(...listChips('process.env.GPIOLINE_SIM = "demo"')),
  ]).toEqual([false, true, false, true]);
});
