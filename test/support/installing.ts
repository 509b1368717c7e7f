// Projects outside the checkout, with the package of the last commit installed.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { expect, inject } from 'vitest';
import { MANIFEST, ROOT } from './process.js';

export const work = inject('packageFolder');
export const tarball = `${work}/gpioline-${MANIFEST.version}.tgz`;

export function attempt(cwd, command, ...words) {
  const { status, stdout, stderr } = spawnSync(command, words, {
    cwd,
    encoding: 'utf8',
    // The test's timeout cannot interrupt a synchronous call, so the call needs its own.
    timeout: 900_000,
    env: { ...process.env, NO_COLOR: '1' },
  });
  return { status, stdout, stderr };
}

export function run(cwd, command, ...words) {
  const { status, stdout, stderr } = attempt(cwd, command, ...words);
  expect(status, `${command} ${words.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

export function install(name, ...packages) {
  const project = `${work}/${name}`;
  mkdirSync(project);
  writeFileSync(`${project}/package.json`, '{ "type": "module" }');
  run(project, 'npm', 'install', ...packages);
  return project;
}

export function runInGuest(cwd, script) {
  return run(cwd, `${ROOT}/scripts/vm/run.sh`, 'sh', '-ec', script);
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(`${folder}/${name}`, text);
}

export function compile(project, file, module) {
  const options = ['--strict', '--module', module, '--typeRoots', `${ROOT}/node_modules/@types`];
  run(project, `${ROOT}/node_modules/.bin/tsc`, ...options, file);
}
