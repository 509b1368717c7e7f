import { keepAliveSwitch } from '../../system/timers.js';
import type { Clock } from '../wires/clock.js';
import { soon } from './wakeup.js';

/**
 * Keeps the process alive while a signal is played on the wires. `start` schedules the signal, which calls `finish` at
 * its end. The promise resolves then, or when the simulation ends.
 */
export function whilePlaying(clock: Clock, start: (finish: () => void) => void): Promise<void> {
  const keepAlive = keepAliveSwitch();
  return new Promise((resolve) => {
    const finish = (): void => {
      clock.onStop.delete(finish);
      keepAlive(false);
      // Resolve later, so that the signal's last edges are delivered first.
      soon(resolve);
    };
    clock.onStop.add(finish);
    keepAlive(true);
    start(finish);
  });
}
