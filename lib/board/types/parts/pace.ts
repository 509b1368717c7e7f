import { Alarm, type Counter } from '../../../devices/index.js';

/** After this long with no pulse, or twice the last interval if that is longer, the rate is 0. */
const STANDSTILL_MS = 300_000;

/**
 * Tracks a meter's rate in pulses per second. Its timer runs only until the rate has fallen to 0, so that an idle meter
 * does not wake the service.
 */
export class Pace {
  readonly #meter: Counter;
  readonly #alarm = new Alarm({ keepsAlive: false });
  #lastMs = this.#alarm.nowMs;
  #intervalMs = 0;

  constructor(meter: Counter) {
    this.#meter = meter;
  }

  /** The rate. It is null until there have been two pulses, or a standstill. */
  get hertz(): number | null {
    const isStanding = this.#alarm.nowMs - this.#lastMs >= Math.max(STANDSTILL_MS, 2 * this.#intervalMs);
    return isStanding ? 0 : this.#meter.hertz || null;
  }

  pulsed(timeMs: number): void {
    [this.#lastMs, this.#intervalMs] = [timeMs, timeMs - this.#lastMs];
  }

  /** Calls back once, when the rate may have fallen noticeably. */
  awaitFall(fallen: () => void): void {
    const silenceMs = this.#alarm.nowMs - this.#lastMs;
    this.#alarm.after(Math.max(1000, silenceMs / 4), fallen);
  }

  stop(): void {
    this.#alarm.clear();
  }
}
