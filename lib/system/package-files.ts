import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The path of a file that the build puts beside the command, such as the page. */
export function commandFile(name: string): string {
  return join(dirname(createRequire(import.meta.url).resolve('gpioline/package.json')), 'dist/cli', name);
}
