// onoff's own integration scripts, unchanged, from its npm package.
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { flip, gpioSim } from '../../support/kernel.js';
import { ROOT, start } from '../../support/process.js';
import { REAL_PACKAGES, scriptsIn } from '../../support/real-packages.js';

const SCRIPTS = scriptsIn('onoff/integration-test');
const BUTTON = 4;

// One chip for them all, since one script takes over the level that another leaves.
let device, folder;
beforeAll(() => {
  device = gpioSim([{ label: 'pinctrl-bcm2711', lines: 58 }]);
  folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  cpSync(`${REAL_PACKAGES}/onoff/integration-test`, `${folder}/integration-test`, { recursive: true });
  cpSync(`${import.meta.dirname}/wired.cjs`, `${folder}/onoff.js`);
});
afterAll(() => {
  device.close();
  rmSync(folder, { recursive: true });
});

test('there are 15', () => expect(SCRIPTS.length).toBe(15));

test.each(SCRIPTS)('%s passes', async (name) => {
  const [chip] = device.chips;
  const env = {
    TESTED_ONOFF: `${ROOT}/dist/lib/onoff.cjs`,
    SIM_LINES: chip.pullFile(0).replace(/0\/pull$/, ''),
  };
  const script = start(process.execPath, [name], { cwd: `${folder}/integration-test`, env });
  if (name.startsWith('wait-for')) {
    await script.printed('Please press');
    for (let presses = 1; presses <= (name === 'wait-for-interrupt' ? 1 : 5); presses++) {
      flip(chip, BUTTON, 1 + chip.level(BUTTON));
      await script.printed(
        name === 'wait-for-interrupt' ? 'button pressed' : `pressed ${presses} times, value was 1`,
      );
    }
  }
  expect(await script.ended).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringContaining('ok - '),
  });
});
