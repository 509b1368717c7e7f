import { blockFor } from '../../system/timers.js';

const NS_PER_MS = 1_000_000;

export interface Task {
  readonly dueNs: bigint;
  readonly run: () => void;
  /** Whether it needs a timer. If not, it runs, as of its due time, when the chip is next looked at. */
  readonly urgent: () => boolean;
}

/** The simulator's time. It uses the global clocks and setTimeout, so a test's fake timers drive it. */
export class Clock {
  readonly #tasks = new Set<Task>();
  #timer: NodeJS.Timeout | undefined;
  #timerTask: Task | undefined;
  #runningAtNs: bigint | undefined;
  /** Time that has passed without the global clock seeing it, which happens only under fake timers. */
  #skewNs = 0n;
  #realtimeOffsetNs = 0n;

  monotonicNs(): bigint {
    return this.#runningAtNs ?? process.hrtime.bigint() + this.#skewNs;
  }

  realtimeNs(): bigint {
    // Date has only milliseconds, so it sets the offset and the monotonic clock gives the rest.
    const offset = BigInt(Date.now()) * BigInt(NS_PER_MS) - process.hrtime.bigint();
    if (Math.abs(Number(offset - this.#realtimeOffsetNs)) > NS_PER_MS) this.#realtimeOffsetNs = offset;
    return this.monotonicNs() + this.#realtimeOffsetNs;
  }

  after(delayUs: number, run: () => void, urgent = (): boolean => true): Task {
    const task = { dueNs: this.monotonicNs() + BigInt(delayUs) * 1000n, run, urgent };
    this.#tasks.add(task);
    this.rearm();
    return task;
  }

  cancel(task: Task | undefined): void {
    if (task && this.#tasks.delete(task)) this.rearm();
  }

  stop(): void {
    this.#tasks.clear();
    this.rearm();
  }

  /** Runs what is due, so that a program that never yields still sees time pass. */
  catchUp(): void {
    if (this.#tasks.size > 0 && this.#runningAtNs === undefined) this.#runUntil(this.monotonicNs());
  }

  /** Blocks the thread, running tasks as they fall due. */
  blockUntil(isReady: () => boolean, timeoutMs: number): void {
    const startNs = this.monotonicNs();
    for (this.catchUp(); !isReady(); this.catchUp()) {
      const nowNs = this.monotonicNs();
      const leftMs = timeoutMs - Number(nowNs - startNs) / NS_PER_MS;
      if (leftMs <= 0) return;
      const next = this.#earliest(({ urgent }) => urgent());
      const pauseMs = Math.max(0, Math.min(leftMs, next ? Number(next.dueNs - nowNs) / NS_PER_MS : Infinity));
      blockFor(pauseMs);
      this.#advanceTo(nowNs + BigInt(Math.ceil(pauseMs * NS_PER_MS)), 0);
    }
  }

  /** Call it when a task's urgency may have changed. */
  rearm(): void {
    if (this.#runningAtNs !== undefined) return;
    const task = this.#earliest(({ urgent }) => urgent());
    if (task === this.#timerTask) return;
    clearTimeout(this.#timer);
    this.#timerTask = task;
    if (!task) return;
    const onTime = (): void => {
      this.#timerTask = undefined;
      // Real timers fire a little early. Any more means that they are faked and the clock is not.
      this.#advanceTo(task.dueNs, 2 * NS_PER_MS);
      this.#runUntil(this.monotonicNs());
    };
    const delayMs = Math.ceil(Number(task.dueNs - this.monotonicNs()) / NS_PER_MS);
    this.#timer = setTimeout(onTime, Math.max(1, delayMs)).unref();
  }

  #advanceTo(momentNs: bigint, toleranceNs: number): void {
    const unseenNs = momentNs - this.monotonicNs();
    if (unseenNs > toleranceNs) this.#skewNs += unseenNs;
  }

  #earliest(accepts: (task: Task) => boolean): Task | undefined {
    let earliest: Task | undefined;
    for (const task of this.#tasks)
      if (accepts(task) && (!earliest || task.dueNs < earliest.dueNs)) earliest = task;
    return earliest;
  }

  #runUntil(nowNs: bigint): void {
    const isDue = ({ dueNs }: Task): boolean => dueNs <= nowNs;
    for (let task = this.#earliest(isDue); task; task = this.#earliest(isDue)) {
      this.#tasks.delete(task);
      this.#runningAtNs = task.dueNs;
      task.run();
      this.#runningAtNs = undefined;
    }
    this.rearm();
  }
}
