// Packs the last commit, once for all the suites of test/installed.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';

export default function pack(project) {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-package-`);
  execFileSync('git', ['clone', '--quiet', project.config.root, `${folder}/clone`]);
  for (const words of [['ci'], ['pack', '--pack-destination', folder]])
    execFileSync('npm', words, { cwd: `${folder}/clone`, stdio: 'pipe' });
  project.provide('packageFolder', folder);
  return () => rmSync(folder, { recursive: true });
}
