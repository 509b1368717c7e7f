import { keepAliveSwitch } from '../../system/timers.js';

/**
 * For commands that must tidy up: from now on the usual signals no longer end the process, but resolve this.
 * The caller ends it with `dieBySignal`.
 */
export function nextEndingSignal(): Promise<NodeJS.Signals> {
  // Signal listeners alone do not keep a process alive.
  keepAliveSwitch()(true);
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, resolve);
  });
}
