import { spawnSync } from 'node:child_process';
import { contentOf } from '../../../system/machine.js';

/** Changing a terminal's modes from the background would stop the job. */
function isInForeground(): boolean {
  const status = contentOf('/proc/self/stat').toString();
  const [, , group, , , terminalGroup] = status.slice(status.lastIndexOf(')') + 2).split(' ');
  return group === terminalGroup;
}

/**
 * Keeps typed keys off the terminal. Raw mode would do that too, but Ctrl-C and Ctrl-Z would no longer be signals.
 * Node.js puts the terminal's modes back as it ends.
 */
export function turnEchoOff(): void {
  if (isInForeground()) spawnSync('stty', ['-echo'], { stdio: [process.stdout.fd, 'ignore', 'ignore'] });
}
