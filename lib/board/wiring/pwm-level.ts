import { hasCode, ignoringErrors } from '../../common/error.js';
import { openPwm, type PwmRef } from '../../pwm/index.js';

interface PwmWiring {
  hertz?: number;
  activeLow?: boolean;
}

interface PwmLevel {
  /** Sets the duty cycle, from 0 to 1. */
  write(this: void, level: number): void;
  /** Changes the frequency, and keeps the level. */
  setHertz(this: void, hertz: number): void;
  /** Turns the load off, and releases the channel. */
  close(this: void): void;
}

/**
 * Opens a PWM channel as a level from 0 to 1. Unlike the library's dimmer, it starts at any level and outlives the
 * process, so that a level can be restored with no flicker.
 */
export async function openPwmLevel(
  channel: PwmRef,
  { hertz = 1000, activeLow = false }: PwmWiring,
  start: number,
): Promise<PwmLevel> {
  let [periodNs, level] = [Math.round(1e9 / hertz), start];
  // The duty is inverted here, because many drivers cannot invert their polarity.
  const activeShare = (share: number): number => (activeLow ? 1 - share : share);
  // Take the channel over, since a service that was killed leaves it exported and running.
  const pwm = await openPwm(channel, { periodNs, dutyNs: activeShare(start) * periodNs, takeOver: true });
  const write = (next: number): void => {
    pwm.setDuty(activeShare(next) * periodNs);
    level = next;
  };
  return {
    write,
    setHertz(next) {
      const nextNs = Math.round(1e9 / next);
      if (nextNs !== periodNs) pwm.reconfigure({ periodNs: nextNs, dutyNs: activeShare(level) * nextNs });
      periodNs = nextNs;
    },
    close() {
      // Some drivers freeze the pin at its present level when they are disabled.
      ignoringErrors(() => write(0));
      try {
        // A channel that is disabled usually goes low, which would turn an active-low load full on.
        if (activeLow) pwm.leaveRunning();
        else pwm.close();
      } catch (error) {
        if (!hasCode(error, 'CHIP_REMOVED')) throw error;
      }
    },
  };
}
