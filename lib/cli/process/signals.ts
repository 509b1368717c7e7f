import { keepAliveSwitch } from '../../system/timers.js';

const ENDING_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGALRM', 'SIGUSR2'] as const;

/** As bin/libgpiod-tool.cjs found them before Node.js started. */
function wasIgnored(signal: NodeJS.Signals): boolean {
  return process.env.GPIOLINE_IGNORED_SIGNALS?.includes(signal) ?? false;
}

/** Node.js resets the signals that nohup, or a script's `&`, had set to be ignored. */
export function keepIgnoringSignals(): void {
  for (const signal of ENDING_SIGNALS.filter(wasIgnored)) process.on(signal, () => undefined);
}

/**
 * Without a listener, Node.js answers SIGUSR1 by opening its debugger on a port, through which any local user could
 * drive the lines. logrotate sends that signal as a matter of course.
 */
export function keepDebuggerClosed(): void {
  process.on('SIGUSR1', () => undefined);
}

/** Ctrl-Z would stop the timer that is to turn an output off. `explain` is called in its place. */
export function refuseToSuspend(explain: () => void): void {
  process.on('SIGTSTP', explain);
}

/** From now on the usual signals no longer end the process, but call this. */
export function onEndingSignal(listener: (signal: NodeJS.Signals) => void): void {
  // Signal listeners alone do not keep a process alive.
  keepAliveSwitch()(true);
  for (const signal of ENDING_SIGNALS) if (!wasIgnored(signal)) process.on(signal, listener);
}

/** For commands that must tidy up. The caller ends the process with `dieBySignal`. */
export function nextEndingSignal(): Promise<NodeJS.Signals> {
  return new Promise(onEndingSignal);
}

/** Ends the process as the signal's default action would, so that the shell sees the usual status. */
export function dieBySignal(signal: NodeJS.Signals): never {
  // Lets a command that has something to switch off do so, as it would on process.exit().
  process.emit('exit', 1);
  // Node.js ignores SIGPIPE; taking the last listener off a signal restores its default.
  if (signal !== 'SIGKILL') process.on(signal, () => undefined).removeAllListeners(signal);
  process.kill(process.pid, signal);
  // Reached only as a container's process 1, which default actions spare.
  process.exit(1);
}
