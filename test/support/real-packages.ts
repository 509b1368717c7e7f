// The real onoff, i2c-bus and spi-device, which scripts/vm/test-kernel.sh installs and compiles.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { ROOT, temporaryDirectory } from './process.js';

export const REAL_PACKAGES = `${ROOT}/scripts/real-packages/node_modules`;
export const SEQUENCES = Number(process.env.GPIOLINE_SEQUENCES ?? 40);
export const SEED = Number(process.env.GPIOLINE_SEED ?? 23);

export const loadReal = (name) => createRequire(import.meta.url)(`${REAL_PACKAGES}/${name}`);

/** The scripts that a folder's `run-tests` names. */
export function scriptsIn(folder) {
  return readFileSync(`${REAL_PACKAGES}/${folder}/run-tests`, 'utf8').match(/(?<=^node ).*/gm);
}

/** Copies a package's tests, and writes beside them the file through which they load it. Returns their folder. */
export function copyOfTests(folder, loader, source) {
  const root = temporaryDirectory();
  cpSync(`${REAL_PACKAGES}/${folder}`, `${root}/tests`, { recursive: true });
  mkdirSync(dirname(`${root}/${loader}`), { recursive: true });
  writeFileSync(`${root}/${loader}`, source);
  return `${root}/tests`;
}

/** Describes a result or an error as plain data, for comparing. The objects in `named` are described by their names. */
export function describeValue(value, named) {
  const name = Object.keys(named).find((key) => named[key] === value && typeof value === 'object');
  if (name) return `<${name}>`;
  if (value instanceof Error)
    return { error: value.name, message: value.message, ...Object.fromEntries(Object.entries(value).sort()) };
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex');
  if (typeof value !== 'object' || value === null) return value;
  return Object.entries(value).map(([key, each]) => [key, describeValue(each, named)]);
}

/** Calls a method with a callback at the end, and gives what it returned or threw, and what the callback got. */
export async function withCallback(call) {
  let [hasReturned, answer] = [false, undefined];
  const answered = new Promise((resolve) => (answer = (...values) => resolve({ hasReturned, values })));
  const returned = call(answer);
  hasReturned = true;
  return { returned, ...(await answered) };
}
