import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BIN, MANIFEST, start, temporaryDirectory } from '../../support/process.js';

/** `text` is in the source of only that part. */
async function loads(text, ...words) {
  const hook = `${temporaryDirectory()}/hook.cjs`;
  writeFileSync(
    hook,
    `const sources = () => Object.keys(require.cache).map((file) => require('node:fs').readFileSync(file, 'utf8'));
    process.on('exit', () => console.log(sources().slice(1).join().includes('${text}')));`,
  );
  const { stdout } = await start(process.execPath, ['--require', hook, ...words]).ended;
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

const loadsSimulator = (...words) => loads('gpioline-demo', ...words);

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

test('the library loads nothing of devices, the service or MQTT, and ctl loads MQTT only for a broker', async () => {
  for (const text of ['holdMs', 'max_on', 'mqtt'])
    expect(await loads(text, '--eval', `import('gpioline')`), text).toBe(false);
  expect([
    await loads('holdMs', '--eval', `import('gpioline/devices')`),
    await loads('MqttClient', BIN, 'ctl', 'list', '--socket', `${temporaryDirectory()}/none`),
    await loads('MqttClient', BIN, 'ctl', 'get', 'no-board', '--broker', 'mqtt://127.0.0.1:1'),
  ]).toEqual([true, false, true]);
});

test('only Node-RED loads the nodes', async () => {
  const all = Object.keys(MANIFEST.exports).filter((entry) => !entry.endsWith('.json'));
  const source = all.map((entry) => `require('gpioline${entry.slice(1)}');`).join('');
  expect([
    await loads('flows:started', '--eval', source),
    await loads('flows:started', '--eval', `require('./${MANIFEST['node-red'].nodes.gpioline}')`),
  ]).toEqual([false, true]);
});

test('neither the library nor get loads anything of I2C or SPI, and each bus loads nothing of the other or of lines', async () => {
  const [i2c, spi, both, lines] = [
    'SMBUS_READ_BYTE',
    'spi_ioc_transfer',
    'UV_THREADPOOL_SIZE',
    'LINE_AMBIGUOUS',
  ];
  const loadedBy = async (...words) => {
    const texts = [i2c, spi, both, 'Remote I/O', lines];
    const found = await Promise.all(texts.map((text) => loads(text, ...words)));
    return texts.filter((_, index) => found[index]);
  };
  expect(await loadedBy('--eval', `import('gpioline')`)).toEqual([lines]);
  expect(await loadedBy(BIN, 'get', 'NO_SUCH_LINE')).toEqual([lines]);
  expect(await loadedBy('--eval', `import('gpioline/i2c')`)).toEqual([i2c, both, 'Remote I/O']);
  expect(await loadedBy('--eval', `import('gpioline/spi')`)).toEqual([spi, both, 'Remote I/O']);
});

test('only gpioline/sensors loads the sensors, and it loads neither the lines nor the buses', async () => {
  const sensors = 'w1_slave';
  for (const entry of ['gpioline', 'gpioline/devices', 'gpioline/i2c'])
    expect(await loads(sensors, '--eval', `import('${entry}')`), entry).toBe(false);
  expect(await loads(sensors, BIN, 'get', 'NO_SUCH_LINE')).toBe(false);
  const loaded = [sensors, 'LINE_AMBIGUOUS', 'SMBUS_READ_BYTE'].map((text) =>
    loads(text, '--eval', `import('gpioline/sensors')`),
  );
  expect(await Promise.all(loaded)).toEqual([true, false, false]);
});
