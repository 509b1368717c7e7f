// A service that `ctl` starts in the background. Its stdin is a pipe from that `ctl`, and its stdout says when a service is listening.
import { createRequire } from 'node:module';
import type * as ChildProcess from 'node:child_process';
import { Failure, failureFrom } from '../../output/failure.js';

const ON_DEMAND_VARIABLE = 'GPIOLINE_ON_DEMAND';

export function wasStartedOnDemand(): boolean {
  return process.env[ON_DEMAND_VARIABLE] !== undefined;
}

/** Resolves once a service is listening, this one or another. This one stays for at least as long as the caller. */
export function startOnDemand(socket: string): Promise<void> {
  // Most commands find a service, and need not pay for loading this.
  const { spawn } = createRequire(import.meta.url)('node:child_process') as typeof ChildProcess;
  const service = spawn(
    process.execPath,
    [...process.execArgv, process.argv[1], 'serve', '--socket', socket],
    {
      detached: true,
      env: { ...process.env, [ON_DEMAND_VARIABLE]: '1' },
    },
  );
  let errors = '';
  service.stderr.setEncoding('utf8').on('data', (text: string) => (errors += text));
  return new Promise((resolve, reject) => {
    service.stdout.once('data', () => resolve());
    service.on('error', (error) => reject(failureFrom('cannot start the service', error)));
    service.on('close', () => {
      const said = errors
        .split('\n')
        .filter((line) => line && !line.startsWith('gpioline: simulating'))
        .map((line) => line.replace(/^gpioline serve: /, ''));
      reject(new Failure(said.length > 0 ? said : 'the service ended as it started'));
    });
  });
}
