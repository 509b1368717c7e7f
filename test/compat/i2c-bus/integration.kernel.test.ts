// i2c-bus's own integration scripts, unchanged, from its npm package.
import { expect, test } from 'vitest';
import { busHabits } from '../../support/buses.js';
import { ROOT, start } from '../../support/process.js';
import { copyOfTests, REAL_PACKAGES, scriptsIn } from '../../support/real-packages.js';

const FOLDER = 'i2c-bus/integration-test';
const SCRIPTS = scriptsIn(FOLDER);

function runScript(name, loaded = `require('${ROOT}/dist/lib/i2c-bus.cjs')`) {
  const cwd = copyOfTests(FOLDER, 'index.js', `module.exports = ${loaded};`);
  return start(process.execPath, [name], { cwd, env: { NODE_PATH: REAL_PACKAGES } }).ended;
}

test('there are 12', () => expect(SCRIPTS.length).toBe(12));

test.each(SCRIPTS)('%s passes', async (name) => {
  // The scripts are written for a TSL2561 and a DS1621.
  busHabits({ i2c: ['bcm2835'], chips: [0x39, 0x48] }).i2c[1].set('quiet', 1);
  expect(await runScript(name)).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringContaining(`ok - ${name}`),
  });
});

test.each(['deviceid', 'sync-deviceid'])('%s names the maker', async (name) => {
  const { i2c } = busHabits({ i2c: ['bcm2835'], chips: [0x50, 0x7c] });
  i2c[1].load(0x7c, Buffer.concat([Buffer.alloc(0x50 << 1), Buffer.of(0x00, 0xa5, 0x98)]));
  // These two scripts open bus 42, so redirect them to bus 1.
  const loaded = `{ openSync: () => require('${ROOT}/dist/lib/i2c-bus.cjs').openSync(1) }`;
  expect((await runScript(name, loaded)).stdout).toMatch(
    /manufacturer: 10,\s+product: 1432,\s+name: 'Fujitsu Semiconductor'/,
  );
});
