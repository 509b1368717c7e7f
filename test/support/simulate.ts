import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { ROOT, startTool } from './process.js';
import { clientOf, portOf } from './service.js';

/** Writes a program to a file inside the package, so that its imports of "gpioline" resolve to the build. */
export function programFile(source) {
  mkdirSync(`${ROOT}/dist/programs`, { recursive: true });
  const folder = mkdtempSync(`${ROOT}/dist/programs/`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/program.mjs`, source);
  return `${folder}/program.mjs`;
}

/** Resolves once a `gpioline simulate` has printed its address. */
export async function withPage(running) {
  await running.printed(/token=\w+\r?\n/);
  const address = /http\S+/.exec(running.stdout)[0];
  return Object.assign(running, clientOf(portOf(address)), { address });
}

/** Runs a program under `gpioline simulate`. `flags` are the command's, and `words` the program's. */
export function startSimulate(source, { flags = ['--board', 'rpi5'], words = [] } = {}) {
  const running = startTool(['simulate', ...flags, programFile(source), ...words]);
  const stop = () => (running.child.kill('SIGTERM'), running.ended);
  onTestFinished(stop);
  return withPage(Object.assign(running, { stop }));
}
