import type { Level } from '../lines/types/settings.js';
import { timerDelay } from '../system/timers.js';
import type { Debouncer } from './debouncer.js';

const NS_PER_MS = 1_000_000;
/** A bus fails now and then, so it takes this many failed reads in a row to make an error. */
const MAX_FAILURES = 5;
const RETRY_MS = 20;

interface SampledLine {
  read(): Level;
  /** Returns the present time, on the clock of the line's events. */
  nowNs(): bigint;
  /** Gives the debouncer the edges that the kernel has queued, and says whether there were any. */
  drain(): boolean;
  /** Is called after a timer has taken a sample. */
  sampled(): void;
  failed(error: unknown): void;
}

/** Reads a line for a debouncer: when a period ends, and at intervals if it is polled. Its timers keep no process alive. */
export class Sampler {
  readonly debouncer: Debouncer;
  readonly #line: SampledLine;
  #settleTimer: NodeJS.Timeout | undefined;
  #pollTimer: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(line: SampledLine, debouncer: Debouncer) {
    this.#line = line;
    this.debouncer = debouncer;
  }

  /**
   * Brings the debouncer up to date. The time counts as at least `earliestNs`, since a test may fake timers and not
   * clocks.
   */
  sample(earliestNs = 0n): void {
    const line = this.#line;
    line.drain();
    const nowNs = line.nowNs();
    const level = line.read();
    // If an edge has arrived since the first drain, the level that was read may be stale, so it is not used.
    if (!line.drain()) this.debouncer.read(level, nowNs > earliestNs ? nowNs : earliestNs);
    this.awaitSettling();
  }

  awaitSettling(leastMs = 0): void {
    const { dueNs, periodNs } = this.debouncer;
    if (dueNs === undefined || this.#settleTimer) return;
    // Wait at most one period, even if the realtime clock was set back. Add a millisecond, since timers can fire early.
    const leftMs = Math.min(Number(dueNs - this.#line.nowNs()), Number(periodNs)) / NS_PER_MS;
    this.#settleTimer = setTimeout(
      () => {
        this.#settleTimer = undefined;
        this.#onTimer(dueNs);
      },
      timerDelay(Math.max(leastMs, Math.ceil(leftMs)) + 1),
    ).unref();
  }

  /** Starts polling at this interval, or stops polling if it is undefined. */
  poll(intervalMs: number | undefined): void {
    if (intervalMs !== undefined)
      return void (this.#pollTimer ??= setInterval(() => this.#onTimer(), intervalMs).unref());
    clearInterval(this.#pollTimer);
    this.#pollTimer = undefined;
  }

  stop(): void {
    this.poll(undefined);
    clearTimeout(this.#settleTimer);
    this.#settleTimer = undefined;
  }

  #onTimer(earliestNs?: bigint): void {
    try {
      this.sample(earliestNs);
    } catch (error) {
      this.awaitSettling(RETRY_MS);
      if (++this.#failures >= MAX_FAILURES) this.#line.failed(error);
      return;
    }
    this.#failures = 0;
    this.#line.sampled();
  }
}
