// A stand-in is a small local package that has a real package's name, and re-exports gpioline's drop-in for it.
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { toText } from '../../../common/text.js';
import { errnoOf } from '../../../system/errno.js';
import { Failure } from '../../output/failure.js';

export const DROP_INS = {
  onoff: { version: '6.0.3', exports: ['Gpio'] },
  'i2c-bus': { version: '5.2.3', exports: ['open', 'openSync', 'openPromisified'] },
  'spi-device': { version: '3.1.2', exports: ['open', 'openSync', 'MODE0', 'MODE1', 'MODE2', 'MODE3'] },
};

export type DropIn = keyof typeof DROP_INS;

/** Entries that a file manager or a package manager may add to any folder. They are ignored. */
const LEFTOVERS = ['.DS_Store', 'node_modules'];

function filesOf(name: DropIn): Map<string, string> {
  const { version, exports } = DROP_INS[name];
  // `import` sees a CommonJS export only if it is assigned by name, so each export gets a line of its own.
  const assignments = exports.map((each) => `exports.${each} = require('gpioline/${name}').${each};\n`);
  return new Map([
    ['package.json', `{ "name": "${name}", "version": "${version}" }\n`],
    ['index.js', assignments.join('')],
    ['index.d.ts', `export * from 'gpioline/${name}';\n`],
  ]);
}

/**
 * Compares a file with the expected text. It ignores whitespace, semicolons and the kind of quotes, which a formatter
 * or git on Windows may have changed.
 */
function isSame(path: string, expected: string): boolean {
  const bare = (text: string): string => text.replace(/[\s;]/g, '').replaceAll('"', "'");
  return lstatSync(path).isFile() && bare(toText(readFileSync(path))) === bare(expected);
}

/** Lists the files that the stand-in's folder still lacks. It throws if the folder holds anything else. */
export function missingFiles(name: DropIn): [path: string, text: string][] {
  const files = filesOf(name);
  const status = lstatSync(name, { throwIfNoEntry: false });
  const refuse = (reason: string): Failure =>
    new Failure(`'${name}' is in the way, since ${reason}: move it elsewhere first; nothing was changed`);
  if (status && !status.isDirectory()) throw refuse('it is a file or a link');
  const present = status ? readdirSync(name).filter((each) => !LEFTOVERS.includes(each)) : [];
  for (const file of present) {
    const expected = files.get(file);
    if (expected === undefined || !isSame(`${name}/${file}`, expected))
      throw refuse(`its file '${file}' is not one that gpioline writes`);
  }
  return [...files].flatMap(([file, text]) => (present.includes(file) ? [] : [[`${name}/${file}`, text]]));
}

export function createFile(path: string, text: string): void {
  mkdirSync(path.split('/')[0], { recursive: true });
  try {
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    // Remove a partly written file, which the next run would mistake for one of the user's.
    if (errnoOf(error) !== 'EEXIST') rmSync(path, { force: true });
    throw error;
  }
}
