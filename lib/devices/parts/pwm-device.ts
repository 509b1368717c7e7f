import { hasCode, ignoringErrors } from '../../common/error.js';
import { parseOptions } from '../../lines/index.js';
import { openPwm, type Pwm, type PwmRef } from '../../pwm/index.js';
import { INSPECT, logged, type Inspection } from '../../system/inspection.js';
import { atExit } from './at-exit.js';

/** The options that every device on a PWM channel takes. */
export interface PwmDeviceOptions {
  /** Accepts a channel that is exported already, as after a crash. Default `false`. */
  takeOver?: boolean;
  /** Accepted as by every device, but unused: the kernel keeps no holder's name for a PWM channel. */
  consumer?: string;
}

export const PWM_OPTION_NAMES = ['takeOver', 'consumer'] as const;

/** Starts a channel with no pulses. */
export function openSilently(
  ref: PwmRef,
  periodNs: number,
  given: Partial<Record<keyof PwmDeviceOptions, unknown>>,
): Promise<Pwm> {
  parseOptions({ consumer: given.consumer });
  return openPwm(ref, { periodNs, dutyNs: 0, takeOver: given.takeOver as boolean | undefined });
}

/** A device on a PWM channel. It stops the channel when the process ends, since the kernel would keep it running. */
export abstract class PwmDevice {
  /** @internal */
  protected readonly pwm: Pwm;
  readonly #name: string;
  readonly #forgetExit = atExit((isLast) => (isLast ? this.close() : this.stop()));
  #closed = false;

  /** @internal */
  constructor(pwm: Pwm, name: string) {
    this.pwm = pwm;
    this.#name = name;
  }

  /** Stops the pulses and releases the channel, as the end of the process also does. Calling it again does nothing. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    // Some drivers freeze the pin at its present level when they are disabled.
    ignoringErrors(() => this.stop());
    try {
      this.pwm.close();
    } catch (error) {
      if (!hasCode(error, 'CHIP_REMOVED')) throw error;
    } finally {
      this.#forgetExit();
    }
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    return logged(this.#name, { pwm: this.pwm }, inspection);
  }

  /**
   * Sets the duty to 0.
   * @internal
   */
  protected abstract stop(): void;
}
