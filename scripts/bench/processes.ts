import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

export const BIN = 'dist/cli/gpioline.cjs';

export async function stop(child: ChildProcess): Promise<void> {
  child.kill();
  await once(child, 'close');
}

export function residentMib({ pid }: ChildProcess): number {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}
