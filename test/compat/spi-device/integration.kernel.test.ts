// spi-device's own test scripts, unchanged, from its npm package.
import { expect, test } from 'vitest';
import { busHabits } from '../../support/buses.js';
import { ROOT, start, success } from '../../support/process.js';
import { copyOfTests, scriptsIn } from '../../support/real-packages.js';

const FOLDER = 'spi-device/test';
const SCRIPTS = scriptsIn(FOLDER);

test('there are 5', () => expect(SCRIPTS.length).toBe(5));

test.each(SCRIPTS)('%s passes', async (name) => {
  // One script expects 64 short transfers to fit, as they do on 32-bit ARM. On x86-64 that takes this buffer size.
  const { spi } = busHabits({ spi: ['bcm2835'], spidev: ['bufsiz=512'] });
  const loader = `module.exports = () => require('${ROOT}/dist/lib/spi-device.cjs');`;
  const cwd = copyOfTests(FOLDER, 'node_modules/bindings.js', loader);
  expect(await start(process.execPath, [name], { cwd }).ended).toEqual(success(''));
  expect(spi[0].crossed().join().split(';').length - 1).toBe({ 'message-size': 64, transfer: 8 }[name] ?? 0);
});
