// tsc writes a declaration file for each source file. Those that no entry point leads to would only make the install larger.
import { readdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';

const RELATIVE_IMPORT = /(?:from |import\(?\s*)['"](\.[^'"]*)\.js['"]/g;

function reachableFrom(entries) {
  const reached = new Set(entries);
  // A Set's loop also visits what is added to it meanwhile.
  for (const file of reached) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT))
      reached.add(join(dirname(file), `${path}.d.ts`));
  }
  return reached;
}

function keepOnly(kept, folder) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) keepOnly(kept, path);
    else if (!kept.has(path)) rmSync(path);
  }
  if (readdirSync(folder).length === 0) rmdirSync(folder);
}

export function pruneDeclarations(folder, entries) {
  keepOnly(reachableFrom(entries.map((entry) => join(folder, `${entry}.d.ts`))), folder);
}
