import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

export const BIN = 'dist/cli/gpioline.cjs';

/** The arguments that serve the folder's board.yaml, with the socket `s` and the state file in the same folder. */
export function serveWords(folder: string): string[] {
  return ['serve', `${folder}/board.yaml`, '--socket', `${folder}/s`, '--state', `${folder}/state.json`];
}

export async function stop(child: ChildProcess): Promise<void> {
  child.kill();
  await once(child, 'close');
}

export function residentMib({ pid }: ChildProcess): number {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}
