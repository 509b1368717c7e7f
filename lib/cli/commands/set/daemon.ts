// `set --daemonize`. Node.js cannot fork, so the command runs again in a new session. That second process requests the
// lines, so they never change holder. It shares the caller's stdin, stdout and stderr until the lines are set.
import { spawn } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { failureFrom } from '../../output/failure.js';
import { programName, setProgramName } from '../../process/program.js';

/** This variable marks a process as the daemon. Its value is the program name for error messages. */
const DAEMON_VARIABLE = 'GPIOLINE_DAEMON_OF';
const READY_FD = 3;

export function becomeDaemonIfStartedAsOne(): boolean {
  const name = process.env[DAEMON_VARIABLE];
  if (name !== undefined) setProgramName(name);
  return name !== undefined;
}

/** Starts the daemon. Resolves with 0 once it holds the lines, or with its exit status if it fails first. */
export function startDaemon(): Promise<number> {
  const daemon = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    detached: true,
    stdio: ['inherit', 'inherit', 'inherit', 'pipe'],
    env: { ...process.env, [DAEMON_VARIABLE]: programName() },
  });
  return new Promise((resolve, reject) => {
    daemon.on('error', (error) => reject(failureFrom('unable to daemonize', error)));
    daemon.on('close', (status) => resolve(status ?? 1));
    daemon.stdio[READY_FD]?.on('data', () => resolve(0));
  });
}

export function detach(keepStreams: boolean): void {
  process.chdir('/');
  for (const fd of keepStreams ? [] : [0, 1, 2]) {
    // open() takes the lowest free number, which is the one just closed.
    closeSync(fd);
    openSync('/dev/null', 'r+');
  }
  writeSync(READY_FD, '\n');
  closeSync(READY_FD);
}
