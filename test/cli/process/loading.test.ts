import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BIN, MANIFEST, start, temporaryDirectory } from '../../support/process.js';

/** Runs Node.js, and returns those of `texts` that are in the files that it loaded. Each text marks one part of the package. */
async function loaded(texts, ...words) {
  const hook = `${temporaryDirectory()}/hook.cjs`;
  writeFileSync(hook, `process.on('exit', () => console.log(JSON.stringify(Object.keys(require.cache))));`);
  const { stdout } = await start(process.execPath, ['--require', hook, ...words]).ended;
  const files = JSON.parse(stdout.trim().split('\n').at(-1));
  const sources = files.map((file) => readFileSync(file, 'utf8')).join();
  return texts.filter((text) => sources.includes(text));
}

const importing = (entry) => ['--eval', `import('${entry}')`];
const GET = [BIN, 'get', 'NO_SUCH_LINE'];

test('the simulator is loaded only by a command or program that uses it', async () => {
  const simulator = ['gpioline-demo'];
  const listChips = (setUp) => [
    '--eval',
    `import('gpioline').then((gpio) => { ${setUp}; gpio.listChips(); })`,
  ];
  expect(await loaded(simulator, ...GET)).toEqual([]);
  expect(await loaded(simulator, BIN, '--sim', 'get', 'LED')).toEqual(simulator);
  expect(await loaded(simulator, ...listChips(''))).toEqual([]);
  expect(await loaded(simulator, ...listChips('process.env.GPIOLINE_SIM = "demo"'))).toEqual(simulator);
});

test('the library loads nothing of devices, the service or MQTT, and ctl loads MQTT only for a broker', async () => {
  expect(await loaded(['holdMs', 'max_on', 'mqtt'], ...importing('gpioline'))).toEqual([]);
  expect(await loaded(['holdMs'], ...importing('gpioline/devices'))).toEqual(['holdMs']);
  const mqtt = ['MqttClient'];
  expect(await loaded(mqtt, BIN, 'ctl', 'list', '--socket', `${temporaryDirectory()}/none`)).toEqual([]);
  expect(await loaded(mqtt, BIN, 'ctl', 'get', 'no-board', '--broker', 'mqtt://127.0.0.1:1')).toEqual(mqtt);
});

test('only Node-RED loads the nodes', async () => {
  const nodes = ['flows:started'];
  const all = Object.keys(MANIFEST.exports).filter((entry) => !entry.endsWith('.json'));
  const source = all.map((entry) => `require('gpioline${entry.slice(1)}');`).join('');
  expect(await loaded(nodes, '--eval', source)).toEqual([]);
  expect(await loaded(nodes, '--eval', `require('./${MANIFEST['node-red'].nodes.gpioline}')`)).toEqual(nodes);
});

test('neither the library nor get loads anything of I2C or SPI, and each bus loads nothing of the other or of lines', async () => {
  const [i2c, spi, both, lines] = [
    'SMBUS_READ_BYTE',
    'spi_ioc_transfer',
    'UV_THREADPOOL_SIZE',
    'LINE_AMBIGUOUS',
  ];
  const texts = [i2c, spi, both, 'Remote I/O', lines];
  expect(await loaded(texts, ...importing('gpioline'))).toEqual([lines]);
  expect(await loaded(texts, ...GET)).toEqual([lines]);
  expect(await loaded(texts, ...importing('gpioline/i2c'))).toEqual([i2c, both, 'Remote I/O']);
  expect(await loaded(texts, ...importing('gpioline/spi'))).toEqual([spi, both, 'Remote I/O']);
});

test('only gpioline/sensors loads the sensors, and it loads neither the lines nor the buses', async () => {
  const sensors = 'w1_slave';
  for (const entry of ['gpioline', 'gpioline/devices', 'gpioline/i2c'])
    expect(await loaded([sensors], ...importing(entry)), entry).toEqual([]);
  expect(await loaded([sensors], ...GET)).toEqual([]);
  const texts = [sensors, 'LINE_AMBIGUOUS', 'SMBUS_READ_BYTE'];
  expect(await loaded(texts, ...importing('gpioline/sensors'))).toEqual([sensors]);
});
