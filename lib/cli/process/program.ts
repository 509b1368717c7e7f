// What this program is called, in its messages and in the process list.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, dirname, resolve } from 'node:path';
import { ignoringErrors } from '../../common/error.js';

/** Under one of these names, the program runs the matching command: `gpioget` is `gpioline get`. */
export const LIBGPIOD_TOOLS = ['gpiodetect', 'gpioinfo', 'gpioget', 'gpioset', 'gpiomon', 'gpionotify'];

export const isLibgpiodTool = LIBGPIOD_TOOLS.includes(basename(process.argv[1]));

let name = 'gpioline';

export function setProgramName(given: string): void {
  name = given;
}

export function programName(): string {
  return name;
}

/**
 * Reconstructs what a C program would find in argv[0]: the bare name if the command is on PATH, or else the path as
 * typed. process.argv always has an absolute path.
 */
export function invokedAs(): string {
  const script = process.argv[1];
  let typed = script;
  try {
    const words = readFileSync('/proc/self/cmdline', 'utf8').split('\0');
    typed = words.find((word) => resolve(word) === script) ?? script;
  } catch {
    // Without /proc, the absolute path is used.
  }
  const searched = (process.env.PATH ?? '').split(delimiter).filter((directory) => directory.startsWith('/'));
  return searched.some((directory) => resolve(directory) === dirname(typed)) ? basename(typed) : typed;
}

/**
 * Names the process. Scripts find a line's holder with pgrep, pidof or killall, which would otherwise see only "node".
 */
export function setProcessTitle(invoked: string): void {
  // Setting the title also overwrites the process's short name with the start of the title, so that name is set second.
  process.title = [invoked, ...process.argv.slice(2)].join(' ');
  ignoringErrors(() => writeFileSync('/proc/self/comm', isLibgpiodTool ? basename(invoked) : 'gpioline'));
}

export function packageVersion(): string {
  return (createRequire(import.meta.url)('gpioline/package.json') as { version: string }).version;
}
