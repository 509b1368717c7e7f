import { toNumber } from '../../common/arguments.js';
import { currentSystem } from '../../system/current.js';
import { MAX_TIMER_MS, TIMER_SLACK_MS } from '../../system/timers.js';

const NS_PER_MS = 1_000_000;
/** Times that differ by less than this count as equal, which allows for floating-point error. */
export const INSTANT_MS = 0.0005;

export function toDuration(value: unknown, what: string, leastMs = 0): number {
  return toNumber(value, what, leastMs, MAX_TIMER_MS);
}

/** A timer for a moment on the clock of events' timestamps. It never fires early. */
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

  /** Sets the alarm, and cancels any earlier setting. `ring` gets the current time, which is at least `dueMs`. */
  set(dueMs: number, ring: (nowMs: number) => void): void {
    this.clear();
    const onTimer = (): void => {
      this.#timer = undefined;
      this.#system.timerFired?.(BigInt(Math.round(dueMs * NS_PER_MS)));
      const { nowMs } = this;
      const leftMs = dueMs - nowMs;
      // A real timer can fire slightly early, so wait again. If it is very early, a test has faked timers but not the
      // clock.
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
