import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { ROOT, startTool } from './process.js';
import { clientOf } from './service.js';

/** Inside the package, so that "gpioline" resolves to the built one. */
export function programFile(source) {
  mkdirSync(`${ROOT}/dist/programs`, { recursive: true });
  const folder = mkdtempSync(`${ROOT}/dist/programs/`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/program.mjs`, source);
  return `${folder}/program.mjs`;
}

/** Runs a program under `gpioline simulate`, on a Pi 5. */
export async function startSimulate(source, ...words) {
  const running = startTool(['simulate', '--board', 'rpi5', programFile(source), ...words]);
  const stop = () => (running.child.kill('SIGTERM'), running.ended);
  onTestFinished(stop);
  await running.printed(/token=\w+\n/);
  const address = /http\S+/.exec(running.stdout)[0];
  const { hostname: host, port, searchParams } = new URL(address);
  const headers = { Authorization: `Bearer ${searchParams.get('token')}` };
  return Object.assign(running, clientOf({ host, port, headers }), { address, stop });
}
