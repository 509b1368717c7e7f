import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export function packageFolder(): string {
  return dirname(createRequire(import.meta.url).resolve('gpioline/package.json'));
}

/** The path of a file that the build puts beside the command, such as the page. */
export function commandFile(name: string): string {
  return join(packageFolder(), 'dist/cli', name);
}
