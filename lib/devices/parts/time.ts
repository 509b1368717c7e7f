import { toNumber } from '../../common/arguments.js';
import { currentSystem } from '../../system/current.js';
import { MAX_TIMER_MS, TIMER_SLACK_MS } from '../../system/timers.js';

const NS_PER_MS = 1_000_000;
/** Sums of times are a little off, as floating-point numbers are. Times that differ by less than this are equal. */
export const INSTANT_MS = 0.0005;

export function toDuration(value: unknown, what: string, leastMs = 0): number {
  return toNumber(value, what, leastMs, MAX_TIMER_MS);
}

/** A timer that is set for a moment on the clock of events' timestamps, and never rings before it. */
export class Alarm {
  readonly #system = currentSystem();
  #timer: NodeJS.Timeout | undefined;
  #keepsAlive: boolean;

  constructor({ keepsAlive }: { keepsAlive: boolean }) {
    this.#keepsAlive = keepsAlive;
  }

  get nowMs(): number {
    return Number(this.#system.monotonicNs()) / NS_PER_MS;
  }

  get isSet(): boolean {
    return this.#timer !== undefined;
  }

  /** Replaces what was set before. `ring` gets the time, which is at least `dueMs`. */
  set(dueMs: number, ring: (nowMs: number) => void): void {
    this.clear();
    const onTimer = (): void => {
      this.#timer = undefined;
      this.#system.timerFired?.(BigInt(Math.round(dueMs * NS_PER_MS)));
      const { nowMs } = this;
      const leftMs = dueMs - nowMs;
      // With more than that left, a test has faked the timers and not the clock.
      if (leftMs > INSTANT_MS && leftMs <= TIMER_SLACK_MS) this.set(dueMs, ring);
      else ring(Math.max(nowMs, dueMs));
    };
    const delayMs = Math.ceil(dueMs - this.nowMs - INSTANT_MS);
    this.#timer = setTimeout(onTimer, Math.min(Math.max(delayMs, 0), MAX_TIMER_MS));
    this.keepAlive(this.#keepsAlive);
  }

  after(delayMs: number, ring: (nowMs: number) => void): void {
    this.set(this.nowMs + delayMs, ring);
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  keepAlive(enabled: boolean): void {
    this.#keepsAlive = enabled;
    if (enabled) this.#timer?.ref();
    else this.#timer?.unref();
  }
}
