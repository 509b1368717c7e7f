import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withValue } from '../../../lib/cli/commands/replace/json-edit.js';
import { DROP_INS } from '../../../lib/cli/commands/replace/stand-in.js';
import { success, temporaryDirectory, tool } from '../../support/process.js';

const MANIFEST = '{\n  "dependencies": {\n    "gpioline": "^0.1.0",\n    "i2c-bus": "^5.2.3"\n  }\n}\n';
const INSTALL = 'Now run "npm install". For pnpm and Yarn, see docs/migrating.md in the gpioline package.\n';

function project(files = {}) {
  const cwd = temporaryDirectory();
  for (const [path, text] of Object.entries({ 'package.json': MANIFEST, ...files })) {
    mkdirSync(dirname(`${cwd}/${path}`), { recursive: true });
    if (text !== undefined) writeFileSync(`${cwd}/${path}`, text);
  }
  const read = (path) => readFileSync(`${cwd}/${path}`, 'latin1');
  const paths = () =>
    readdirSync(cwd, { recursive: true }).filter((path) => statSync(`${cwd}/${path}`).isFile());
  return {
    cwd,
    read,
    replace: (names) => tool(`replace ${names}`.trim(), { cwd }),
    files: () => Object.fromEntries(paths().map((path) => [path, read(path)])),
  };
}

test('it says what it changed, and a second run changes nothing', async () => {
  const { cwd, replace, read, files } = project();
  chmodSync(`${cwd}/package.json`, 0o640);
  expect(await replace('i2c-bus i2c-bus')).toEqual(
    success(`created i2c-bus/package.json
created i2c-bus/index.js
created i2c-bus/index.d.ts
package.json: set "i2c-bus" in "dependencies" to "file:i2c-bus" (it was "^5.2.3")
package.json: set "i2c-bus" in "overrides" to "$i2c-bus"
${INSTALL}`),
  );
  expect(read('package.json')).toBe(
    MANIFEST.replace(
      '^5.2.3"\n  }',
      () => 'file:i2c-bus"\n  },\n  "overrides": {\n    "i2c-bus": "$i2c-bus"\n  }',
    ),
  );
  const [before, { ino, mode }] = [files(), statSync(`${cwd}/package.json`)];
  expect(await replace('i2c-bus')).toEqual(success(`Nothing needed changing.\n${INSTALL}`));
  expect([files(), statSync(`${cwd}/package.json`).ino, mode & 0o777]).toEqual([before, ino, 0o640]);
});

test.each(Object.keys(DROP_INS))("the folder for %s passes on all of the drop-in's exports", async (name) => {
  const exported = Object.keys(await import(`../../../lib/${name}.ts`));
  expect(DROP_INS[name].exports.toSorted()).toEqual(exported.sort());
});

test.each([
  [
    'tabs, CR LF and a byte-order mark',
    '\ufeff{\r\n\t"name": "é",\r\n\t"dependencies": {}\r\n}',
    '\ufeff{\r\n\t"name": "é",\r\n\t"dependencies": {\r\n\t\t"onoff": "file:onoff"\r\n\t},\r\n\t"overrides": {\r\n\t\t"onoff": "$onoff"\r\n\t}\r\n}',
  ],
  [
    'one line, odd numbers and escapes, and the same key deeper down',
    '{ "n": 1.50, "1": "\\u00e9}", "x": { "overrides": [{}] }, "devDependencies": { "onoff" : "6" } }',
    '{ "n": 1.50, "1": "\\u00e9}", "x": { "overrides": [{}] }, "devDependencies": { "onoff" : "file:onoff" }, "overrides": { "onoff": "$onoff" } }',
  ],
  [
    'nothing',
    '{}\n',
    '{\n  "dependencies": {\n    "onoff": "file:onoff"\n  },\n  "overrides": {\n    "onoff": "$onoff"\n  }\n}\n',
  ],
])('a package.json with %s keeps every other byte', async (_, before, after) => {
  const { cwd, replace } = project({ 'package.json': before });
  expect((await replace('onoff')).stdout).toContain('need gpioline in the project\'s "dependencies"');
  expect(readFileSync(`${cwd}/package.json`, 'utf8')).toBe(after);
});

test('an edit sets its one value in any JSON object', () => {
  const section = fc.dictionary(fc.oneof(fc.constant('key'), fc.string()), fc.jsonValue());
  const objects = fc.tuple(
    fc.dictionary(fc.string(), fc.jsonValue()),
    fc.option(section, { nil: undefined }),
  );
  fc.assert(
    fc.property(objects, fc.constantFrom(0, 2, '\t'), ([rest, old], indent) => {
      const text = JSON.stringify({ section: old, ...rest }, null, indent);
      const before = JSON.parse(text);
      expect(JSON.parse(withValue(text, 'section', 'key', 'new'))).toEqual({
        ...before,
        section: { ...before.section, key: 'new' },
      });
    }),
    { seed: 23, numRuns: 500 },
  );
});

test('a folder that was made by hand, or reformatted, is completed and not rewritten', async () => {
  const made = {
    'onoff/package.json': '{\r\n  "name": "onoff",\r\n  "version": "6.0.3"\r\n}\r\n',
    'onoff/index.js': 'exports.Gpio = require("gpioline/onoff").Gpio',
  };
  const { replace, files } = project(made);
  expect((await replace('onoff')).stdout.match(/created .*/g)).toEqual(['created onoff/index.d.ts']);
  expect(files()).toMatchObject(made);
});

test.each([
  [
    'onoff i2c-bus',
    { 'i2c-bus/index.js': 'mine' },
    "'i2c-bus' is in the way, since its file 'index.js' is not one",
  ],
  ['onoff i2c-bus', { 'i2c-bus/notes/a': '' }, "its file 'notes' is not one"],
  ['onoff i2c-bus', { 'i2c-bus': '' }, 'it is a file or a link'],
  ['onoff i2cbus', {}, 'no replacement for "i2cbus"; did you mean "i2c-bus"?'],
  ['', {}, 'name at least one package: onoff, i2c-bus, spi-device'],
  ['onoff', { 'package.json': undefined }, "run this in your project's folder"],
  ['onoff', { 'package.json': '{\n  "a": 1,\n}' }, 'it is not JSON at line 3'],
  ['onoff', { 'package.json': '[]' }, 'it is not a JSON object'],
  ['onoff', { 'package.json': Buffer.from('{ "a": "é" }', 'latin1') }, 'save it as UTF-8'],
  ['onoff', { 'package.json': Buffer.from('{}', 'utf16le') }, 'save it as UTF-8'],
  ['onoff', { 'package.json': '{ "overrides": [] }' }, '"overrides" must be an object'],
  [
    'onoff',
    { 'package.json': '{ "overrides": { "onoff": { "epoll": "4" } } }' },
    'has rules of its own for onoff',
  ],
])('replace %s, case %#, is refused, and nothing is changed', async (names, given, message) => {
  const { replace, files } = project(given);
  const before = files();
  expect(await replace(names)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(files()).toEqual(before);
});

test('a link is never followed into a folder, and a linked package.json stays a link', async () => {
  const { cwd, replace, read } = project({ 'package.json': undefined, 'shared/package.json': MANIFEST });
  symlinkSync('shared/package.json', `${cwd}/package.json`);
  symlinkSync(temporaryDirectory(), `${cwd}/onoff`);
  expect((await replace('onoff')).stderr).toContain('it is a file or a link');
  await replace('spi-device');
  expect(read('shared/package.json')).toContain('file:spi-device');
});

test.each([
  [
    { 'pnpm-lock.yaml': '' },
    /pnpm-workspace\.yaml.*\n {2}allowBuilds:\n {4}koffi: false\n {2}overrides:\n {4}onoff: link:\.\/onoff\n$/,
  ],
  [{ 'yarn.lock': '' }, /"yarn install".*\n {2}"resolutions": \{ "onoff": "link:\.\/onoff" \}\n$/],
  [{ 'package.json': '{ "packageManager": "yarn@4.0.0" }', 'pnpm-lock.yaml': '' }, /Under Yarn/],
])('with %j, it says what else that tool needs', async (files, advice) => {
  expect((await project(files).replace('onoff')).stdout).toMatch(advice);
});

test('in a workspace, it points to the root', async () => {
  const { cwd } = project({
    'package.json': '{ "workspaces": ["packages/*"] }',
    'packages/a/package.json': MANIFEST,
  });
  expect((await tool('replace onoff', { cwd: `${cwd}/packages/a` })).stdout).toContain(
    `a workspace of "${cwd}", run the command there`,
  );
});
