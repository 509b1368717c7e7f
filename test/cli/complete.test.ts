import { expect, test } from 'vitest';
import { tool } from '../support/process.js';

const FILES = 2;

test.each([
  ['--sim=', 0, '--sim=demo --sim=rpi4 --sim=rpi5'],
  ['--sim=rpi4 pwm ', 0, 'pwmchip0 fe20c000.pwm GPIO12 GPIO13 GPIO18 GPIO19'],
  ['--sim=rpi4 pwm pwmchip0 ', 0, '0 1'],
  ['--sim pwm ', 0, ''],
  ['--sim set --pulse ', 0, ''],
  ['--sim get B', 0, 'BUTTON'],
  ['mon --vcd ', FILES, ''],
  ['mcp --audit=', FILES, ''],
  ['get -c /dev/', FILES, ''],
  ['ctl ', 0, 'list get set toggle pulse target watch release health boards reload page'],
  ['ctl get ', 0, ''],
  ['serve ', FILES, ''],
  ['simulate ', FILES, ''],
  ['link ', FILES, ''],
])('completing "gpioline %s" gives status %i and: %s', async (line, status, candidates) => {
  const result = await tool(`__complete gpioline ${line}`);
  expect([result.status, result.stdout.trim().replaceAll('\n', ' ')]).toEqual([status, candidates]);
});
