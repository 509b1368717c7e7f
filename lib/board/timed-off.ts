import { Alarm } from '../devices/index.js';

/** A bus fails now and then, and an output that was to go off by itself must not stay on. */
const RETRY_MS = 100;
const DURATION_ENDED = 'duration ended';

/** The longest that a device may stay on, and the reason that the audit log gives when that is over. */
export interface OnLimit {
  ms: number;
  reason: string;
}

export const NO_LIMIT: OnLimit = { ms: Infinity, reason: DURATION_ENDED };

interface Switchable {
  /** Writes the off, and calls `noteOff` once that has worked. It gives a promise if the write is slow. */
  writeOff(reason: string): Promise<void> | void;
  log(reason: string, error?: unknown): void;
}

/** Turns a device off when no command does: at the end of a duration or a time limit, or now. It tries until that works. */
export class TimedOff {
  readonly #device: Switchable;
  readonly #alarm = new Alarm({ keepsAlive: true });
  #onSinceMs: number | undefined;
  #durationEndMs = Infinity;
  #limitEnd = NO_LIMIT;

  constructor(device: Switchable) {
    this.#device = device;
  }

  /** Whether a timer is going to turn the device off. */
  get isSet(): boolean {
    return this.#alarm.isSet;
  }

  /** Call it after each write that leaves the device on. The duration replaces an earlier one, but the limit runs on. */
  noteOn(durationMs = Infinity, limit = NO_LIMIT): void {
    const { nowMs } = this.#alarm;
    this.#onSinceMs ??= nowMs;
    this.#durationEndMs = nowMs + durationMs;
    if (limit.ms === Infinity) this.#limitEnd = NO_LIMIT;
    else this.#shortenTo(limit, this.#onSinceMs);
    this.#schedule();
  }

  /** Applies a new limit to a device that is on already. A timer that is running is never made longer. */
  limitTo(limit: OnLimit): void {
    if (this.#onSinceMs !== undefined && this.#shortenTo(limit, this.#onSinceMs)) this.#schedule();
  }

  /** Stops the timers. Call it when the device has gone off, or is closed. */
  noteOff(): void {
    this.#onSinceMs = undefined;
    this.#limitEnd = NO_LIMIT;
    this.#alarm.clear();
  }

  /** Does nothing if the device is off. It never throws or rejects, and logs only the first failure. */
  turnOff(reason: string, isRetry = false): Promise<void> | void {
    if (this.#onSinceMs === undefined) return;
    const worked = (): void => this.#device.log(reason);
    const failed = (error: unknown): void => {
      if (!isRetry) this.#device.log(reason, error);
      if (this.#onSinceMs !== undefined) this.#alarm.after(RETRY_MS, () => void this.turnOff(reason, true));
    };
    try {
      return this.#device.writeOff(reason)?.then(worked, failed) ?? worked();
    } catch (error) {
      failed(error);
    }
  }

  #shortenTo({ ms, reason }: OnLimit, onSinceMs: number): boolean {
    const isShorter = onSinceMs + ms < this.#limitEnd.ms;
    if (isShorter) this.#limitEnd = { ms: onSinceMs + ms, reason };
    return isShorter;
  }

  #schedule(): void {
    const { ms, reason } =
      this.#limitEnd.ms < this.#durationEndMs
        ? this.#limitEnd
        : { ms: this.#durationEndMs, reason: DURATION_ENDED };
    if (ms === Infinity) this.#alarm.clear();
    else this.#alarm.set(ms, () => void this.turnOff(reason));
  }
}
