// Switches devices off when the process ends. Its handlers are installed only while such a device is open.
import { onExit, signals } from 'signal-exit';
import { ignoringErrors } from '../../common/error.js';
import { setImmediate } from '../../system/timers.js';

/** `isLast` is false before the program's own `'exit'` listeners, and true after them or on a fatal signal. */
type Stop = (isLast: boolean) => void;

/**
 * Jest runs each test file in its own realm, with a copy of `process`. Jest removes the handlers itself, and after that
 * it is an error to touch signal-exit's state.
 */
const IN_SANDBOX = Object.getPrototypeOf(setImmediate) !== Function.prototype;

const stops = new Set<Stop>();
let uninstall: (() => void) | undefined;

function stopAll(isLast: boolean): void {
  // One chip that is gone must not keep the others' outputs on.
  for (const stop of stops) ignoringErrors(() => stop(isLast));
}

/** Runs before the program's `'exit'` listeners, because one that throws would keep signal-exit from running. */
function stopFirst(): void {
  // signal-exit has set the exit code to 0, which on Node.js 20 would hide the code for an unsettled top-level await.
  if (process.exitCode === 0) process.exitCode = undefined;
  stopAll(false);
}

function stopLast(): void {
  // Removing this handler now would make signal-exit skip the next one.
  uninstall = undefined;
  stopAll(true);
}

/**
 * Wraps the next `process.emit`, which is that of `'uncaughtException'`, to stop the devices if a listener throws.
 * Node.js emits no `'exit'` in that case.
 */
function guardNextEvent(): void {
  const emit = Reflect.get(process, 'emit') as (...values: unknown[]) => boolean;
  Reflect.set(process, 'emit', (...values: unknown[]) => {
    Reflect.set(process, 'emit', emit);
    try {
      return emit.apply(process, values);
    } catch (error) {
      stopAll(true);
      throw error;
    }
  });
}

function install(): () => void {
  const earlier = signals.map((signal) => process.listeners(signal));
  const remove = onExit(stopLast, { alwaysLast: true });
  // signal-exit leaves a signal to the program if it sees other listeners. Put its own listener first, because a `once`
  // listener that ran earlier would already be gone.
  signals.forEach((signal, index) => {
    const added = process.listeners(signal).slice(earlier[index].length);
    if (earlier[index].length > 0)
      for (const each of added) process.off(signal, each).prependListener(signal, each);
  });
  process.prependListener('exit', stopFirst).on('uncaughtExceptionMonitor', guardNextEvent);
  return () => {
    remove();
    process.off('exit', stopFirst).off('uncaughtExceptionMonitor', guardNextEvent);
  };
}

function uninstallIfIdle(): void {
  if (stops.size > 0 || IN_SANDBOX) return;
  uninstall?.();
  uninstall = undefined;
}

/** Registers `stop` to run when the process ends. Returns a function that unregisters it. */
export function atExit(stop: Stop): () => void {
  uninstall ??= install();
  stops.add(stop);
  return () => {
    // Removing the handlers would discard a signal that is pending, so the event loop first gets a whole turn.
    if (stops.delete(stop) && stops.size === 0) setImmediate(() => setImmediate(uninstallIfIdle));
  };
}
