// Switches devices off when the process ends. Its handlers are installed only while such a device is open.
import { onExit, signals } from 'signal-exit';
import { ignoringErrors } from '../../common/error.js';
import { setImmediate } from '../../system/timers.js';

/** `isLast` is false before the program's own `'exit'` listeners, and true after them or on a fatal signal. */
type Stop = (isLast: boolean) => void;

/**
 * Jest runs each file in a realm of its own, with a copy of `process`. It takes the handlers away itself, and by then
 * touching signal-exit's state is an error.
 */
const IN_SANDBOX = Object.getPrototypeOf(setImmediate) !== Function.prototype;

const stops = new Set<Stop>();
let uninstall: (() => void) | undefined;

function stopAll(isLast: boolean): void {
  // One chip that is gone must not keep the others' outputs on.
  for (const stop of stops) ignoringErrors(() => stop(isLast));
}

/** Also first, since a listener that throws keeps signal-exit from running. */
function stopFirst(): void {
  // signal-exit has set it, which on Node.js 20 would hide the status of an await that never ended.
  if (process.exitCode === 0) process.exitCode = undefined;
  stopAll(false);
}

function stopLast(): void {
  // Removing this handler now would make signal-exit skip the next one.
  uninstall = undefined;
  stopAll(true);
}

/** Node.js emits no `'exit'` when an `'uncaughtException'` listener throws. That event is the next that it emits. */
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
  // signal-exit defers to the listeners that it sees, and a `once` listener that ran before it is gone by then.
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

/** Returns the call that takes it back. */
export function atExit(stop: Stop): () => void {
  uninstall ??= install();
  stops.add(stop);
  return () => {
    // A signal that has come meanwhile would go with its handler, so the event loop first gets a whole turn.
    if (stops.delete(stop) && stops.size === 0) setImmediate(() => setImmediate(uninstallIfIdle));
  };
}
