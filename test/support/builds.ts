// Other builds of the command: of a released commit, and of the checkout with some files changed.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { MANIFEST, ROOT } from './process.js';

/**
 * Builds the sources that `fill` puts in a folder. Call it at the top of a file: the folder lasts until the
 * file's tests end.
 */
function build(fill) {
  const folder = mkdtempSync(join(tmpdir(), 'gpioline-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  symlinkSync(`${ROOT}/node_modules`, `${folder}/node_modules`);
  fill(folder);
  execFileSync(process.execPath, ['scripts/build/command.js'], { cwd: folder });
  return { folder, bin: join(folder, MANIFEST.bin.gpioline) };
}

export function buildCommit(commit) {
  return build((folder) => {
    const input = execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: Infinity });
    execFileSync('tar', ['-x', '-C', folder], { input });
  });
}

export function buildChanged(change) {
  return build((folder) => {
    for (const name of ['bin', 'lib', 'scripts/build', 'package.json', 'tsconfig.json'])
      cpSync(`${ROOT}/${name}`, `${folder}/${name}`, { recursive: true });
    change(folder);
  });
}
