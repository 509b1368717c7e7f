import { toNumber, toRecord } from '../common/arguments.js';
import type { Pwm, PwmRef } from '../pwm/index.js';
import { currentSystem } from '../system/current.js';
import { openSilently, PWM_OPTION_NAMES, PwmDevice, type PwmDeviceOptions } from './parts/pwm-device.js';
import { Alarm, toDuration } from './parts/time.js';

/** The time between a fade's steps, which is too short for the eye to tell them apart. */
const FADE_STEP_MS = 10;
export const DEFAULT_HERTZ = 1000;

/** The options of `openDimmer`. */
export interface DimmerOptions extends PwmDeviceOptions {
  /** The PWM frequency, from 1 to 10,000,000. Default 1,000. */
  hertz?: number;
}

function toBrightness(level: unknown): number {
  return toNumber(level, 'the level', 0, 1);
}

/** An LED, a lamp or a motor whose power can be varied, from `openDimmer`. */
export class Dimmer extends PwmDevice {
  readonly #periodNs: number;
  readonly #alarm = new Alarm({ keepsAlive: true });
  #level = 0;
  #endFade: (() => void) | undefined;

  /** @internal */
  constructor(pwm: Pwm, periodNs: number) {
    super(pwm, 'Dimmer');
    currentSystem().attach?.({ type: 'dimmer', channels: [pwm.place] });
    this.#periodNs = periodNs;
  }

  /** The fraction of each cycle for which the output is on, from 0 to 1. */
  get level(): number {
    return this.#level;
  }

  /** Sets the level, from 0 to 1, and ends a fade. */
  setLevel(level: number): void {
    const checked = toBrightness(level);
    this.#endFade?.();
    this.#write(checked);
  }

  /**
   * Changes the level linearly over `durationMs` milliseconds, and then resolves. A later `setLevel`, `fade` or `close`
   * ends the fade early.
   */
  fade(level: number, durationMs: number): Promise<void> {
    return new Promise((resolve, reject: (error: Error) => void) => {
      const [from, to] = [this.#level, toBrightness(level)];
      const endMs = this.#alarm.nowMs + toDuration(durationMs, 'durationMs');
      const end = (): void => {
        this.#alarm.clear();
        this.#endFade = undefined;
        resolve();
      };
      // Each step's level comes from the clock, so a busy event loop skips steps and does not lengthen the fade.
      const step = (nowMs: number): void => {
        const isOver = nowMs >= endMs;
        try {
          this.#write(isOver ? to : to + (from - to) * Math.min(1, (endMs - nowMs) / durationMs));
        } catch (error) {
          reject(error as Error);
          return end();
        }
        if (isOver) end();
        else this.#alarm.set(Math.min(nowMs + FADE_STEP_MS, endMs), step);
      };
      this.#endFade?.();
      this.#endFade = end;
      step(this.#alarm.nowMs);
    });
  }

  /** @internal */
  protected stop(): void {
    this.setLevel(0);
  }

  #write(level: number): void {
    this.pwm.setDuty(level * this.#periodNs);
    this.#level = level;
  }
}

/**
 * Opens a PWM channel as a level from 0 to 1. It starts at 0.
 *
 * @example
 * const lamp = await openDimmer(pwmChannel(18));
 * await lamp.fade(1, 2000);
 */
export async function openDimmer(ref: PwmRef, options: DimmerOptions = {}): Promise<Dimmer> {
  const given = toRecord(options, 'option', ['hertz', ...PWM_OPTION_NAMES]);
  const { hertz = DEFAULT_HERTZ } = given;
  const periodNs = Math.round(1e9 / toNumber(hertz, 'hertz', 1, 10_000_000));
  return new Dimmer(await openSilently(ref, periodNs, given), periodNs);
}
