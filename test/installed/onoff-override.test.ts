// A package that depends on onoff, after `gpioline replace onoff`.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compile, install, run, runInGuest, tarball, writeFiles } from '../support/installing.js';

/** Prints "A" on a display, whose last half byte, 0001, stays on the data lines. `level` reads a line. */
const program = (numbers, level) => `const Lcd = require('lcd');
  const [rs, e, ...data] = ${numbers};
  const lcd = new Lcd({ rs, e, data, cols: 8, rows: 1 });
  lcd.on('ready', () => lcd.print('A', () => { console.log([0, 1, 2, 3, 4, 5].map(${level}).join('')); lcd.close(); }));`;

const SIMULATED = `const [chip] = require('gpioline/sim').simulate('rpi5').chips;
  ${program('[20, 21, 22, 23, 24, 25]', '(line) => chip.level(20 + line)')}`;

const REAL = program(
  '[512, 513, 514, 515, 516, 517]',
  `(line) => require('node:fs').readFileSync('/sys/kernel/debug/gpio-mockup/gpiochip0/' + line, 'utf8').trim()`,
);

test.each([
  ['a new project', []],
  ['a project that has the real onoff', ['lcd@3.1.1', '--ignore-scripts']],
])('in %s, the lcd package runs on gpioline, with nothing compiled', (name, installed) => {
  const project = install(name.replaceAll(' ', '-'), tarball, ...installed);
  const manifest = JSON.parse(readFileSync(`${project}/package.json`, 'utf8'));
  manifest.dependencies.lcd = '3.1.1';
  writeFiles(project, {
    'typed.ts': `import { Gpio, type BinaryValue } from 'onoff';
      export class Led extends Gpio {}
      export const read = (gpio: Gpio): BinaryValue => gpio.readSync();`,
    'package.json': JSON.stringify(manifest),
    'simulated.cjs': SIMULATED,
    'real.cjs': REAL,
    'imported.mjs': `import { Gpio } from 'onoff'; console.log(String(Gpio.HIGH));`,
  });
  run(project, 'npx', 'gpioline', 'replace', 'onoff');
  run(project, 'npm', 'install');

  const files = readdirSync(`${project}/node_modules`, { recursive: true });
  expect(files.filter((path) => /(^|\/)(epoll|binding\.gyp)$/.test(path))).toEqual([]);
  compile(project, 'typed.ts', 'nodenext');
  expect(run(project, 'node', 'imported.mjs')).toBe('1\n');
  expect(run(project, 'node', 'simulated.cjs')).toBe('101000\n');
  expect(runInGuest(project, 'node real.cjs')).toBe('101000\n');
});
