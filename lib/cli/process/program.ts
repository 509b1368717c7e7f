// What this program is called, in its messages and in the process list.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, dirname, resolve } from 'node:path';
import { ignoringErrors } from '../../common/error.js';

/** Started under one of these names, the program is the command that follows "gpio". */
export const LIBGPIOD_TOOLS = ['gpiodetect', 'gpioinfo', 'gpioget', 'gpioset', 'gpiomon', 'gpionotify'];

export const isLibgpiodTool = LIBGPIOD_TOOLS.includes(basename(process.argv[1]));

let name = 'gpioline';

export function setProgramName(given: string): void {
  name = given;
}

export function programName(): string {
  return name;
}

/** What a C program would find in argv[0]. Node.js makes the path absolute, and a #! line loses the rest. */
export function invokedAs(): string {
  const script = process.argv[1];
  let typed = script;
  try {
    const words = readFileSync('/proc/self/cmdline', 'utf8').split('\0');
    typed = words.find((word) => resolve(word) === script) ?? script;
  } catch {
    // Without /proc the absolute path serves.
  }
  const searched = (process.env.PATH ?? '').split(delimiter).filter((directory) => directory.startsWith('/'));
  return searched.some((directory) => resolve(directory) === dirname(typed)) ? basename(typed) : typed;
}

/** Scripts find a line's holder with pgrep, pidof or killall, which would otherwise see only "node". */
export function setProcessTitle(invoked: string): void {
  // This replaces the command line, and cuts the process's name from its start. So the name is set after it.
  process.title = [invoked, ...process.argv.slice(2)].join(' ');
  ignoringErrors(() => writeFileSync('/proc/self/comm', isLibgpiodTool ? basename(invoked) : 'gpioline'));
}

export function packageVersion(): string {
  return (createRequire(import.meta.url)('gpioline/package.json') as { version: string }).version;
}
