import { readdirSync } from 'node:fs';
import { read } from './kernel.js';

/** The sysfs numbers of the first lines of the chips with this label, lowest first. */
export function sysfsBases(label) {
  return readdirSync('/sys/class/gpio')
    .filter((name) => name.startsWith('gpiochip') && read(`/sys/class/gpio/${name}/label`) === label)
    .map((name) => Number(read(`/sys/class/gpio/${name}/base`)))
    .sort((a, b) => a - b);
}
