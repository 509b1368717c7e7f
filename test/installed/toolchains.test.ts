// The packed package under Jest and in bundles, on the simulator and on the real kernel's gpio-mockup chip.
import { cpSync, symlinkSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { attempt, install, run, runInGuest, tarball, work, writeFiles } from '../support/installing.js';
import { example } from '../support/manual.js';
import { ROOT, start, success, temporaryDirectory } from '../support/process.js';
import { GARAGE, startService } from '../support/service.js';

/** This program drives one line and waits for an edge on another, which loads every lazily loaded part. */
const ON_REAL_CHIP = `async () => {
  const at = (offset) => ({ chip: 'gpio-mockup-A', offset });
  const file = (offset) => '/sys/kernel/debug/gpio-mockup/gpiochip0/' + offset;
  const output = gpio.openPin(at(0), { direction: 'output', value: 1 });
  const input = gpio.openPin(at(1), { direction: 'input' });
  const heard = input.waitFor('change');
  fs.writeFileSync(file(1), input.get() ? '0' : '1');
  const results = [fs.readFileSync(file(0), 'utf8').trim(), typeof (await heard).timestampNs];
  for (const pin of [output, input]) pin.close();
  try { gpio.openChip('no-such-label'); } catch (error) { results.push(error instanceof gpio.GpioError, error.code); }
  return results.join(' ');
}`;
const RESULTS = '1 bigint true CHIP_NOT_FOUND';

const REQUIRES = `const fs = require('node:fs'); const gpio = require('gpioline');`;
const IMPORTS = `import fs from 'node:fs'; import * as gpio from 'gpioline';`;
const REAL_TEST = `test('real', async () => expect(await (${ON_REAL_CHIP})()).toBe('${RESULTS}'), 200_000);`;

const SIMULATED_TEST = `jest.useFakeTimers();
const { openPin } = require('gpioline');
const { bcm } = require('gpioline/rpi');
const { simulate } = require('gpioline/sim');

test('a debounced button switches an LED', async () => {
  const simulation = simulate('rpi5');
  const [chip] = simulation.chips;
  const led = openPin(bcm(17), { direction: 'output' });
  openPin(bcm(27), { direction: 'input', debounceUs: 60_000_000 }).on('rising', () => led.toggle());
  chip.pull(bcm(27), 1);
  await jest.advanceTimersByTimeAsync(60_000);
  expect(chip.level(bcm(17))).toBe(1);
  simulation.close();
});`;

/** The manual's program and its tests, changed as the manual says. */
const [MANUAL_PROGRAM, MANUAL_TEST] = ['garage', 'garage-tests'].map((name) =>
  example('simulator', name)
    .replace(/.*'vitest';\n/, '')
    .replaceAll('vi.', 'jest.')
    .replace(/^import (.*) from (.*);/gm, 'const $1 = require($2);')
    .replace(/^export function (\w+)/m, 'exports.$1 = function'),
);

const MIXED_TEST = `import { createRequire } from 'node:module';
import { GpioError, listChips } from 'gpioline';
const require = createRequire(import.meta.url);

test('require and import share their state', () => {
  require('gpioline/sim').simulate('demo');
  expect([listChips()[0].label, require('gpioline').GpioError === GpioError]).toEqual(['gpioline-demo', true]);
});`;

/** This program both imports and requires the library, as happens when a dependency uses it too. */
const PROGRAM = `${IMPORTS}
import { openOutput } from 'gpioline/devices';
import required from './required.cjs';
if (required.GpioError !== gpio.GpioError) throw new Error('two copies');
if (process.env.GPIOLINE_SIM) openOutput('LED').pulse(1).then(() => console.log(gpio.listChips()[0].label));
else (${ON_REAL_CHIP})().then(console.log);`;

/** The package mqtt is not installed. A client that uses no broker must still work. */
const ASK_SERVICE = `async () => {
  const board = await client.connect();
  const [first, second] = [await board.toggle('heater'), await board.toggle('heater')];
  const { message } = await client.connect({ broker: 'mqtt://127.0.0.1:1' }).catch((error) => error);
  return [first.value, second.value, /npm install mqtt/.test(message)].join(' ');
}`;
const CLIENT_TEST = `test('client', async () => expect(await (${ASK_SERVICE})()).toBe('1 0 true'));`;
const IMPORTS_CLIENT = `import * as client from 'gpioline/client';`;

const WEBPACK = `import webpack from 'webpack';
const shared = { target: 'node20', entry: './program.js', externals: { koffi: 'node-commonjs koffi' } };
const configs = [
  { ...shared, mode: 'production', output: { filename: 'webpack.cjs' } },
  { ...shared, mode: 'development', experiments: { outputModule: true }, output: { filename: 'webpack.mjs', module: true } },
];
webpack(configs, (error, stats) => process.stdout.write(error?.stack ?? stats.toString('errors-warnings').replace(/.*compiled successfully.*|\\s/g, '')));`;

const JEST = 'node_modules/jest/bin/jest.js';

let project;

function esbuild(entry, bundle, ...flags) {
  const output = [`--format=${bundle.endsWith('.mjs') ? 'esm' : 'cjs'}`, `--outfile=dist/${bundle}`];
  run(project, 'npx', 'esbuild', entry, '--bundle', '--platform=node', ...output, ...flags);
}

beforeAll(() => {
  project = install('toolchains', tarball, 'jest@30.5.2', 'webpack@5.114.1', 'esbuild@0.28.2');
  writeFiles(project, {
    'package.json': '{}',
    'simulated.test.js': SIMULATED_TEST,
    'garage.js': MANUAL_PROGRAM,
    'manual.test.js': MANUAL_TEST,
    'mixed.test.mjs': MIXED_TEST,
    'real.test.js': REQUIRES + REAL_TEST,
    'real.test.mjs': IMPORTS + REAL_TEST,
    'program.js': PROGRAM,
    'required.cjs': `exports.GpioError = require('gpioline').GpioError;`,
    'webpack.mjs': WEBPACK,
    'client.test.js': `const client = require('gpioline/client'); ${CLIENT_TEST}`,
    'client.test.mjs': IMPORTS_CLIENT + CLIENT_TEST,
    'client.js': `${IMPORTS_CLIENT} (${ASK_SERVICE})().then(console.log);`,
    'webpack-client.mjs': WEBPACK.replace('program.js', 'client.js')
      .replaceAll("'webpack.", "'client-webpack.")
      .replace('errors-warnings', 'errors-only'),
  });
});

test('Jest loads it with no settings, and as an ES module', () => {
  for (const words of [
    [JEST, 'simulated'],
    [JEST, 'manual'],
    ['--experimental-vm-modules', JEST, 'mixed'],
  ]) {
    const { status, stderr } = attempt(project, 'node', ...words);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Tests: +(\d) passed, \1 total/)]);
    expect(stderr).not.toContain('DeprecationWarning');
  }
});

test('Jest reaches real chips, from CommonJS and from an ES module', () => {
  // Turn the transform off, only because Babel takes minutes under emulation.
  const script = `node --experimental-vm-modules ${JEST} real --runInBand --transform '{}' 2>&1`;
  expect(runInGuest(project, script)).toMatch(/Tests: +2 passed, 2 total/);
});

test('bundles work wherever they are moved, with only koffi beside them', () => {
  expect(run(project, 'node', 'webpack.mjs')).toBe('');
  esbuild('program.js', 'esbuild.cjs', '--minify', '--external:koffi');
  esbuild('program.js', 'esbuild.mjs');

  const moved = `${work}/moved`;
  cpSync(`${project}/dist`, moved, { recursive: true });
  for (const name of ['koffi', '@koromix'])
    cpSync(`${project}/node_modules/${name}`, `${moved}/node_modules/${name}`, { recursive: true });
  const script = `busybox mount -t tmpfs tmpfs ${project}
    for bundle in webpack.cjs webpack.mjs esbuild.cjs esbuild.mjs; do node $bundle; GPIOLINE_SIM=demo node $bundle; done`;
  expect(runInGuest(moved, script)).toBe(`${RESULTS}\ngpioline-demo\n`.repeat(4));
});

test('the client works under Jest, and in bundles with nothing beside them', async () => {
  const { socket } = await startService(GARAGE);
  const options = { cwd: project, env: { GPIOLINE_SOCKET: socket } };
  for (const words of [
    [JEST, 'client.test.js'],
    ['--experimental-vm-modules', JEST, 'client.test.mjs'],
  ])
    expect((await start('node', words, options).ended).stderr).toMatch(/Tests: +1 passed, 1 total/);

  expect(run(project, 'node', 'webpack-client.mjs')).toBe('');
  for (const ending of ['cjs', 'mjs']) esbuild('client.js', `client-esbuild.${ending}`);
  const moved = temporaryDirectory();
  cpSync(`${project}/dist`, moved, { recursive: true });
  for (const bundle of ['webpack.cjs', 'webpack.mjs', 'esbuild.cjs', 'esbuild.mjs'])
    expect(await start('node', [`${moved}/client-${bundle}`], options).ended, bundle).toEqual(
      success('1 0 true\n'),
    );
});

test('a bundle that has the mqtt package in it tries the broker', () => {
  symlinkSync(`${ROOT}/node_modules/mqtt`, `${project}/node_modules/mqtt`);
  const source = `${IMPORTS_CLIENT} client.connect({ broker: 'mqtt://127.0.0.1:1' }).catch(({ type }) => console.log(type));`;
  writeFiles(project, { 'client.js': source });
  expect(run(project, 'node', 'webpack-client.mjs')).toBe('');
  esbuild('client.js', 'client-esbuild.cjs');
  for (const bundle of ['webpack.cjs', 'webpack.mjs', 'esbuild.cjs'])
    expect(run(project, 'node', `dist/client-${bundle}`), bundle).toBe('not_sent\n');
});
