// The real onoff, which scripts/vm/test-kernel.sh installs.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { read } from './kernel.js';
import { ROOT } from './process.js';

export const REAL_ONOFF = `${ROOT}/scripts/real-packages/node_modules/onoff`;

export const loadRealOnoff = () => createRequire(import.meta.url)(REAL_ONOFF);

/** The sysfs numbers of the first lines of the chips with this label, lowest first. */
export function sysfsBases(label) {
  return readdirSync('/sys/class/gpio')
    .filter((name) => name.startsWith('gpiochip') && read(`/sys/class/gpio/${name}/label`) === label)
    .map((name) => Number(read(`/sys/class/gpio/${name}/base`)))
    .sort((a, b) => a - b);
}
