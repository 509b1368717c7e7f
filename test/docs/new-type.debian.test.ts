// Adds the type that docs/development.md shows, and looks for it in every front end.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { availabilityTopic, startBoard, startBroker, stateTopic } from '../support/broker.js';
import { buildChanged } from '../support/builds.js';
import { codeBlock } from '../support/manual.js';
import { connect } from '../support/mcp.js';
import { ROOT, start, success, temporaryDirectory } from '../support/process.js';
import { eventually } from '../support/wait.js';

/** A second type, for what the manual's does not show: a slow write, of a number with no range and no off. */
const SETPOINT = `import { defineType } from './parts/device-type.js';
export const setpoint = defineType({
  name: 'setpoint',
  keys: {},
  describe: () => ({ exposes: { kind: 'number', settable: true }, unit: 'K' }),
  options: () => ({}),
  open: () => ({ write: () => new Promise<void>(setImmediate), close() {} }),
});`;

const { folder, bin } = buildChanged((root) => {
  const types = `${root}/lib/board/types`;
  writeFileSync(`${types}/thermometer.ts`, codeBlock('development', 'typescript', 'thermometer'));
  writeFileSync(`${types}/setpoint.ts`, SETPOINT);
  const imports = ['thermometer', 'setpoint'].map((name) => `import { ${name} } from './${name}.js';\n`);
  const list = readFileSync(`${types}/index.ts`, 'utf8').replace(/,?\s*\];/, ', thermometer, setpoint];');
  writeFileSync(`${types}/index.ts`, imports.join('') + list);
});

const typeErrors = (...words) =>
  start(process.execPath, [`${ROOT}/node_modules/typescript/bin/tsc`, '--noEmit', ...words], { cwd: folder })
    .ended;

test('a type that is one new file is in ctl, on the page, on the broker, in discovery and over MCP', async () => {
  const [file, broker] = [`${temporaryDirectory()}/temp`, await startBroker()];
  const measure = (text) =>
    execFileSync('sh', ['-c', `echo ${text} > ${file}.new && mv ${file}.new ${file}`]);
  measure('-7500');
  const board = `id: garage\ndevices:\n  air: { type: thermometer, file: ${file}, every: 20ms }\n  offset: { type: setpoint }\n`;
  const service = await startBoard(broker, { board, bin, words: ['--port', '0'] });
  // These clients were built without the new types.
  const mcp = await connect(`mcp --socket ${service.socket} --role operator --allow *`);
  const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(service.address);
  const seen = async (name) => {
    const retained = await broker.retained();
    return {
      ctl: (await service.ctl(`get ${name}`)).stdout.trim(),
      throughBroker: (await broker.ctl(`get garage/${name}`)).stdout.trim(),
      page: await page.getByRole('region', { name }).locator('.value').textContent(),
      topics: [retained[stateTopic(name)], retained[availabilityTopic(name)]],
      mcp: await mcp.read(name),
    };
  };
  const sees = (name, wanted) => eventually(async () => expect(await seen(name)).toEqual(wanted));
  const nothing = { ctl: '', throughBroker: '', topics: [undefined, 'offline'], mcp: null };

  await sees('air', {
    ctl: '-7.5',
    throughBroker: '-7.5',
    page: '-7.5 °C',
    topics: ['-7.5', 'online'],
    mcp: -7.5,
  });
  await sees('offset', { ...nothing, page: 'Unknown' });
  expect(await service.ctl('list')).toEqual(
    success('air     thermometer    -7.5 °C\noffset  setpoint       unknown\n'),
  );
  const { components } = JSON.parse((await broker.retained())['homeassistant/device/garage/config']);
  expect(components).toMatchObject({
    air: {
      platform: 'sensor',
      state_topic: stateTopic('air'),
      unit_of_measurement: '°C',
      state_class: 'measurement',
    },
    offset: { platform: 'sensor', unit_of_measurement: 'K' },
  });
  expect((await service.ctl('set air=1')).stderr).toContain('air is a thermometer, which cannot be set');
  expect((await service.ctl('toggle offset')).stderr).toContain('offset has no off');

  const field = page.getByRole('spinbutton', { name: 'offset' });
  for (const [value, set] of [
    [-1, () => service.ctl('set offset=-1')],
    [-2, () => broker.ctl('set garage/offset=-2')],
    [-3, () => mcp.write('offset', -3)],
    [-4, () => field.fill('-4').then(() => field.press('Enter'))],
  ]) {
    await set();
    const text = `${value}`;
    await sees('offset', {
      ctl: text,
      throughBroker: text,
      page: `${text} K`,
      topics: [text, 'online'],
      mcp: value,
    });
  }

  rmSync(file);
  await sees('air', { ...nothing, page: 'Unknown' });
  expect((await service.health()).device_problems).toEqual({ air: expect.stringContaining('ENOENT') });
  measure('0');
  await sees('air', { ctl: '0', throughBroker: '0', page: '0 °C', topics: ['0', 'online'], mcp: 0 });
});

test('the new type compiles, and a new kind does not until every front end has it', async () => {
  const kinds = `${folder}/lib/api/kinds.ts`;
  writeFileSync(
    kinds,
    readFileSync(kinds, 'utf8').replace(
      'type Exposes = ',
      "type Exposes = { kind: 'colour'; settable: true } | ",
    ),
  );
  const { stdout } = await typeErrors();
  const files = (stdout + (await typeErrors('--project', 'lib/page')).stdout).match(/^lib\/\S+\.ts/gm);
  expect([...new Set(files)].sort()).toEqual([
    'lib/api/entity-classes.ts',
    'lib/api/kinds.ts',
    'lib/api/phrases.ts',
    'lib/board/file/conditions.ts',
    'lib/client/parts/exposes.ts',
    'lib/mcp/services/views.ts',
    'lib/mqtt/entities.ts',
    'lib/page/controls.ts',
    'lib/page/words.ts',
  ]);
});
