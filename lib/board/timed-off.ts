import { Alarm } from '../devices/index.js';

/** How soon a failed off is retried. A bus can fail now and then, and a timed output must not stay on. */
const RETRY_MS = 100;
const DURATION_ENDED = 'duration ended';

/** The longest that a device may stay on, and the reason that the audit log gives when that is over. */
export interface OnLimit {
  ms: number;
  reason: string;
}

export const NO_LIMIT: OnLimit = { ms: Infinity, reason: DURATION_ENDED };

interface Switchable {
  /** Writes the off, and calls `noteOff` once that has worked. Returns a promise if the write is slow. */
  writeOff(reason: string): Promise<void> | void;
  log(reason: string, error?: unknown): void;
}

/**
 * Turns a device off without a command: when a duration or a time limit ends, or on request. It retries a failed off
 * until that works.
 */
export class TimedOff {
  readonly #device: Switchable;
  readonly #alarm = new Alarm({ keepsAlive: true });
  #onSinceMs: number | undefined;
  #durationEndMs = Infinity;
  #limit = NO_LIMIT;
  #isRetrying = false;

  constructor(device: Switchable) {
    this.#device = device;
  }

  /** Whether `noteOn` has been called since the last `noteOff`. */
  get knowsOn(): boolean {
    return this.#onSinceMs !== undefined;
  }

  /** Whether a timer is going to turn the device off. */
  get isSet(): boolean {
    return this.#alarm.isSet;
  }

  /**
   * Call it after each write that leaves the device on. The limit counts from the first such write, and the duration
   * from now.
   */
  noteOn(durationMs = Infinity, limit = NO_LIMIT): void {
    const { nowMs } = this.#alarm;
    this.#onSinceMs ??= nowMs;
    this.#durationEndMs = nowMs + durationMs;
    this.#limit = limit;
    this.#isRetrying = false;
    this.#schedule(this.#onSinceMs);
  }

  /** Applies a shorter limit to a device that is on already. */
  limitTo(limit: OnLimit): void {
    if (this.#onSinceMs === undefined || this.#isRetrying || limit.ms >= this.#limit.ms) return;
    this.#limit = limit;
    this.#schedule(this.#onSinceMs);
  }

  /** Stops the timer. Call it when the device has gone off, or is closed. */
  noteOff(): void {
    this.#onSinceMs = undefined;
    this.#alarm.clear();
  }

  /** Turns the device off now, if it is on. It never throws or rejects, and logs only the first failure. */
  turnOff(reason: string, isRetry = false): Promise<void> | void {
    if (this.#onSinceMs === undefined) return;
    const worked = (): void => this.#device.log(reason);
    const failed = (error: unknown): void => {
      if (!isRetry) this.#device.log(reason, error);
      this.#isRetrying = this.#onSinceMs !== undefined;
      if (this.#isRetrying) this.#alarm.after(RETRY_MS, () => void this.turnOff(reason, true));
    };
    try {
      return this.#device.writeOff(reason)?.then(worked, failed) ?? worked();
    } catch (error) {
      failed(error);
    }
  }

  #schedule(onSinceMs: number): void {
    const dueMs = Math.min(onSinceMs + this.#limit.ms, this.#durationEndMs);
    const reason = dueMs < this.#durationEndMs ? this.#limit.reason : DURATION_ENDED;
    if (dueMs === Infinity) this.#alarm.clear();
    else this.#alarm.set(dueMs, () => void this.turnOff(reason));
  }
}
