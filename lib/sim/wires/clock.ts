import { blockFor, MAX_TIMER_MS, setImmediate, TIMER_SLACK_MS } from '../../system/timers.js';
import { HostTime } from './host-time.js';

const NS_PER_MS = 1_000_000;
const HOUR_NS = 3_600_000_000_000n;
/** The longest that tasks wait for a reader. A program that does not yield for this long must still see time pass. */
const LONGEST_PAUSE_NS = 1_000_000_000n;

export interface Task {
  readonly dueNs: bigint;
  readonly run: () => void;
  /** Whether the task needs a timer. If not, it runs when the chip is next used, with the clock set to its due time. */
  readonly urgent: () => boolean;
  /**
   * Whether a reader should get a turn first. This task and later ones are then delayed, but still see their due times.
   */
  readonly yields?: () => boolean;
}

/** The simulator's time. It uses the global clocks and setTimeout, so a test's fake timers drive it. */
export class Clock {
  /** What to do when the simulation ends. */
  readonly onStop = new Set<() => void>();
  readonly #host = new HostTime();
  readonly #tasks = new Set<Task>();
  #timer: NodeJS.Timeout | undefined;
  #timerTask: Task | undefined;
  #runningAtNs: bigint | undefined;
  #pausedAtNs: bigint | undefined;
  /** Time that has passed without the global clock seeing it, which happens only under fake timers. */
  #skewNs = 0n;
  #realtimeOffsetNs = 0n;

  monotonicNs(): bigint {
    return this.#runningAtNs ?? this.presentNs();
  }

  /** The current time. Unlike `monotonicNs`, it does not return a late task's due time while that task runs. */
  presentNs(): bigint {
    return this.#host.nowNs() + this.#skewNs;
  }

  realtimeNs(): bigint {
    // Date has only milliseconds, so it sets the offset and the monotonic clock gives the rest.
    const offset = BigInt(Date.now()) * BigInt(NS_PER_MS) - this.#host.nowNs();
    if (Math.abs(Number(offset - this.#realtimeOffsetNs)) > NS_PER_MS) this.#realtimeOffsetNs = offset;
    return this.monotonicNs() + this.#realtimeOffsetNs;
  }

  after(delayUs: number, run: () => void, urgent?: () => boolean): Task {
    return this.at(this.monotonicNs() + BigInt(delayUs) * 1000n, run, urgent);
  }

  at(dueNs: bigint, run: () => void, urgent = (): boolean => true, yields?: () => boolean): Task {
    const task = { dueNs, run, urgent, yields };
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
    for (const callback of this.onStop) callback();
  }

  /**
   * Moves the clock to a timer's due time, if the timer is faked and the clock is not. That shows as the timer firing
   * earlier than a real one can.
   */
  timerFired(dueNs: bigint): void {
    this.#advanceTo(dueNs, this.#host.mocked ? 0 : TIMER_SLACK_MS * NS_PER_MS);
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

  /** Sets the timer for the earliest urgent task. Call it when a task's urgency may have changed. */
  rearm(): void {
    if (this.#runningAtNs !== undefined) return;
    const task = this.#earliest(({ urgent }) => urgent());
    if (task === this.#timerTask) return;
    clearTimeout(this.#timer);
    this.#timerTask = task;
    if (!task) return;
    const delayMs = Math.ceil(Number(task.dueNs - this.monotonicNs()) / NS_PER_MS);
    const onTime = (): void => {
      this.#timerTask = undefined;
      if (delayMs <= MAX_TIMER_MS) this.timerFired(task.dueNs);
      this.#runUntil(this.monotonicNs());
    };
    this.#timer = setTimeout(onTime, Math.min(Math.max(1, delayMs), MAX_TIMER_MS)).unref();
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

  #pausesFor({ yields }: Task, nowNs: bigint): boolean {
    if (!yields) return false;
    if (!yields()) {
      this.#pausedAtNs = undefined;
      return false;
    }
    if (this.#pausedAtNs === undefined) setImmediate(() => this.catchUp());
    this.#pausedAtNs ??= nowNs;
    return nowNs - this.#pausedAtNs < LONGEST_PAUSE_NS;
  }

  #runUntil(nowNs: bigint): void {
    const isDue = ({ dueNs }: Task): boolean => dueNs <= nowNs;
    for (let task = this.#earliest(isDue); task; task = this.#earliest(isDue)) {
      if (this.#pausesFor(task, nowNs)) break;
      this.#tasks.delete(task);
      // A test may move its clock by years. Run unobserved tasks only for the last hour or two, which fills any
      // history.
      const skippedHours = task.urgent() ? 0n : (nowNs - task.dueNs) / HOUR_NS - 1n;
      this.#runningAtNs = skippedHours > 0n ? task.dueNs + skippedHours * HOUR_NS : task.dueNs;
      task.run();
      this.#runningAtNs = undefined;
    }
    this.rearm();
  }
}
