// A service that `ctl` starts in the background. Its stdin is a pipe from that `ctl`. On its stdout it says once, in JSON,
// that a service is listening, or why none is.
import type * as ChildProcess from 'node:child_process';
import { createRequire } from 'node:module';
import { BoardError, type Fault } from '../api/errors.js';
import { parseObject } from '../common/objects.js';

const ON_DEMAND_VARIABLE = 'GPIOLINE_ON_DEMAND';

export interface StartReport {
  error?: Fault;
}

export function wasStartedOnDemand(): boolean {
  return process.env[ON_DEMAND_VARIABLE] !== undefined;
}

/**
 * Starts a service, and resolves once it or another is listening. The new service runs at least as long as the caller.
 */
export function startOnDemand(socket: string): Promise<void> {
  // child_process is loaded only here, since most commands find a service already running.
  const { spawn } = createRequire(import.meta.url)('node:child_process') as typeof ChildProcess;
  const service = spawn(
    process.execPath,
    [...process.execArgv, process.argv[1], 'serve', '--socket', socket],
    {
      detached: true,
      env: { ...process.env, [ON_DEMAND_VARIABLE]: '1' },
    },
  );
  let [said, errors] = ['', ''];
  service.stderr.setEncoding('utf8').on('data', (text: string) => (errors += text));
  return new Promise((resolve, reject) => {
    const fail = (message: string): void => reject(new BoardError('internal_error', message));
    service.stdout.setEncoding('utf8').on('data', (text: string) => {
      const report = parseObject((said += text)) as StartReport | undefined;
      if (report?.error) reject(new BoardError(report.error.type, report.error.message));
      else if (report) resolve();
    });
    service.on('error', (error) => fail(`cannot start the service: ${error.message}`));
    service.on('close', () => fail(`the service ended as it started${errors && `: ${errors.trim()}`}`));
  });
}
