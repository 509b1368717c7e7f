// What this program is called in its messages.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, dirname, resolve } from 'node:path';

/** Started under one of these names, the program is the command that follows "gpio". */
export const LIBGPIOD_TOOLS = ['gpiodetect', 'gpioinfo', 'gpioget', 'gpioset', 'gpiomon', 'gpionotify'];

let findName = (): string => 'gpioline';

/** Takes a function, because the name is needed only for errors and help. */
export function setProgramName(find: () => string): void {
  findName = find;
}

export function programName(): string {
  return findName();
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

export function packageVersion(): string {
  return (createRequire(import.meta.url)('gpioline/package.json') as { version: string }).version;
}
