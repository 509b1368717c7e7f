import { expect, test } from 'vitest';
import { start, startProgram, success, tool } from '../support/process.js';

const LIST = `import { listChips } from 'gpioline';
  try { listChips(); console.log(listChips()[0].label); } catch ({ code, message }) { console.log(code, message); }`;

test('GPIOLINE_SIM runs an unchanged program on a board, and says so once', async () => {
  expect(await startProgram(LIST, { env: { GPIOLINE_SIM: 'rpi5' } }).ended).toEqual({
    ...success('pinctrl-rp1\n'),
    stderr: 'gpioline: simulating the rpi5 board; no real line is touched\n',
  });
});

test('an unknown board is an error that lists the known ones', async () => {
  const message = 'unknown simulated board "pi": the boards are demo, rpi4, rpi5';
  expect((await startProgram(LIST, { env: { GPIOLINE_SIM: 'pi' } }).ended).stdout).toBe(
    `INVALID_ARGUMENT ${message}\n`,
  );
  expect(await tool('--sim=pi detect')).toMatchObject({ status: 1, stderr: `gpioline detect: ${message}\n` });
});

test('--sim is the demo board', async () => {
  expect((await tool('--sim detect')).stdout).toBe('gpiochip0 [gpioline-demo] (8 lines)\n');
});

test('on another system the simulator works with no native code, and real chips are UNSUPPORTED', async () => {
  const program = startProgram(`
    Object.defineProperty(process, 'platform', { value: 'win32' });
    process.dlopen = () => process.exit(9);
    const { openChip, requestLines } = await import('gpioline');
    const { simulate } = await import('gpioline/sim');
    try { openChip(0); } catch ({ code }) { console.log(code); }
    simulate('demo');
    requestLines({ lines: 'CLOCK', direction: 'input', edges: 'rising' }).once('edge', ({ edge }) => console.log(edge));`);
  expect(await program.ended).toEqual(success('UNSUPPORTED\nrising\n'));
});

test('npm start lists the chip, reads through the wire and prints edges', async () => {
  const { status, stdout } = await start(process.execPath, ['dist/scripts/demo.js']).ended;
  expect(status).toBe(0);
  expect(stdout).toMatch(/gpioline-demo.*set LED to 1, and BUTTON reads 1.*rising .*falling /s);
});
