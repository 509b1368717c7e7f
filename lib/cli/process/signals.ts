import { keepAliveSwitch } from '../../system/timers.js';

const ENDING_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGALRM', 'SIGUSR2'] as const;

/** Whether bin/libgpiod-tool.cjs found the signal ignored, before Node.js started. */
function wasIgnored(signal: NodeJS.Signals): boolean {
  return process.env.GPIOLINE_IGNORED_SIGNALS?.includes(signal) ?? false;
}

/** Ignores again the signals that nohup or a script's `&` had set to be ignored, since Node.js resets them. */
export function keepIgnoringSignals(): void {
  for (const signal of ENDING_SIGNALS.filter(wasIgnored)) process.on(signal, () => undefined);
}

/**
 * Ignores SIGUSR1, which logrotate routinely sends. By default it makes Node.js open its debugger on a port, through
 * which any local user could drive the lines.
 */
export function keepDebuggerClosed(): void {
  process.on('SIGUSR1', () => undefined);
}

/** Calls `explain` on Ctrl-Z instead of suspending, which would stop the timer that is to turn an output off. */
export function refuseToSuspend(explain: () => void): void {
  process.on('SIGTSTP', explain);
}

/** Makes the signals that would end the process call the listener instead. */
export function onEndingSignal(listener: (signal: NodeJS.Signals) => void): void {
  // Signal listeners alone do not keep a process alive.
  keepAliveSwitch()(true);
  for (const signal of ENDING_SIGNALS) if (!wasIgnored(signal)) process.on(signal, listener);
}

/** Resolves at the next signal that would end the process. The caller cleans up, and then calls `dieBySignal`. */
export function nextEndingSignal(): Promise<NodeJS.Signals> {
  return new Promise(onEndingSignal);
}

/** Ends the process as the signal's default action would, so that the shell sees the usual status. */
export function dieBySignal(signal: NodeJS.Signals): never {
  // Death by a signal runs no exit listeners, and commands turn their outputs off in those.
  process.emit('exit', 1);
  // Removing a signal's last listener restores its default action, even for SIGPIPE, which Node.js ignores.
  if (signal !== 'SIGKILL') process.on(signal, () => undefined).removeAllListeners(signal);
  process.kill(process.pid, signal);
  // This is reached only as a container's process 1, which the kernel exempts from default actions.
  process.exit(1);
}
