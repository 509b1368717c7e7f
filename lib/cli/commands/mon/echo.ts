import { spawnSync } from 'node:child_process';
import { contentOf } from '../../../system/machine.js';

/** Whether this is the terminal's foreground job. A background job is stopped if it changes the terminal's modes. */
function isInForeground(): boolean {
  const status = contentOf('/proc/self/stat').toString();
  const [, , group, , , terminalGroup] = status.slice(status.lastIndexOf(')') + 2).split(' ');
  return group === terminalGroup;
}

/**
 * Stops the terminal from echoing typed keys. Raw mode would do that too, but Ctrl-C and Ctrl-Z would then send no
 * signals. Node.js restores the terminal's modes when it exits.
 */
export function turnEchoOff(): void {
  if (isInForeground()) spawnSync('stty', ['-echo'], { stdio: [process.stdout.fd, 'ignore', 'ignore'] });
}
