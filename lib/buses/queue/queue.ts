import type { Buses, BusMemory } from '../../system/buses.js';
import { setImmediate } from '../../system/timers.js';
import type { Call } from './call.js';
import { Scratch } from './scratch.js';
import { releaseThread, takeThread } from './threads.js';

interface Job {
  /** A call for the pool, or a task for this thread. */
  readonly work: Call<unknown> | (() => void);
  readonly resolve: (result: never) => void;
  readonly reject: (error: unknown) => void;
  next: Job | undefined;
}

function ignore(): void {}

/** Runs the calls of one bus, one at a time, in the order in which they were made. */
export class BusQueue {
  readonly #buses: Buses;
  // A Sync call can come while the kernel is still using the memory of a call in the pool, so each kind has its own.
  readonly #syncMemory: Scratch;
  readonly #poolMemory: Scratch;
  #first: Job | undefined;
  #last: Job | undefined;
  /** The call in the pool is `'sent'` until it is known to have reached the kernel. */
  #inPool: 'sent' | 'started' | undefined;

  constructor(buses: Buses) {
    this.#buses = buses;
    this.#syncMemory = new Scratch(buses);
    this.#poolMemory = new Scratch(buses);
  }

  get isIdle(): boolean {
    return this.#first === undefined && this.#inPool === undefined;
  }

  /** Runs the call in the thread pool. Neither callback is called before this returns. */
  run<Result>(call: Call<Result>, resolve: (result: Result) => void, reject: (error: unknown) => void): void {
    this.#add({ work: call, resolve, reject, next: undefined });
    if (this.#first) call.copyInput();
  }

  /** Runs the call on this thread, after those that wait. */
  runSync<Result>(call: Call<Result>): Result {
    if (!this.isIdle) this.finishWaiting();
    return this.#runHere(call);
  }

  /** Runs a short task that never throws, after the calls so far. On an idle bus that is at once. */
  afterCalls(task: () => void): void {
    this.#add({ work: task, resolve: ignore, reject: ignore, next: undefined });
  }

  /** Runs all that waits on this thread, so that what the caller does next comes after it. */
  finishWaiting(): void {
    if (this.#inPool === 'sent') {
      this.#buses.waitForCallsToStart();
      this.#inPool = 'started';
    }
    while (this.#first) {
      const { work, resolve, reject } = this.#take(this.#first);
      try {
        if (typeof work === 'function') work();
        else setImmediate(resolve, this.#runHere(work) as never);
      } catch (error) {
        setImmediate(reject, error);
      }
    }
  }

  #runHere<Result>(call: Call<Result>): Result {
    const memory = this.#syncMemory.atLeast(call.size);
    return call.decode(memory, call.file.ioctl(call.encode(memory), memory));
  }

  #add(job: Job): void {
    if (this.#last) this.#last.next = job;
    else this.#first = job;
    this.#last = job;
    this.#advance();
  }

  #take(first: Job): Job {
    this.#first = first.next;
    if (!this.#first) this.#last = undefined;
    return first;
  }

  readonly #advance = (): void => {
    while (this.#first && !this.#inPool) {
      const { work } = this.#first;
      if (typeof work === 'function') {
        this.#take(this.#first);
        work();
      } else if (takeThread(this.#advance)) {
        this.#send(work, this.#take(this.#first));
      } else {
        return;
      }
    }
  };

  #send(call: Call<unknown>, job: Job): void {
    try {
      const memory = this.#poolMemory.atLeast(call.size);
      // The callback holds the memory, which keeps it alive for as long as the kernel uses it.
      call.file.ioctlLater(call.encode(memory), memory, (error, result) =>
        this.#finish(call, job, memory, error, result),
      );
      this.#inPool = 'sent';
    } catch (error) {
      releaseThread();
      setImmediate(job.reject, error);
    }
  }

  #finish(call: Call<unknown>, job: Job, memory: BusMemory, error: unknown, result: number): void {
    let value;
    try {
      if (!error) value = call.decode(memory, result);
    } catch (thrown) {
      error = thrown;
    }
    // The queue moves on first, because the program's callback may throw.
    this.#inPool = undefined;
    releaseThread();
    this.#advance();
    if (error) job.reject(error);
    else job.resolve(value as never);
  }
}

const queues = new WeakMap<Buses, Map<string, BusQueue>>();

/** The one queue that this thread has for a bus, such as `'i2c-1'`. */
export function queueOf(buses: Buses, name: string): BusQueue {
  const byName = queues.get(buses) ?? new Map<string, BusQueue>();
  const queue = byName.get(name) ?? new BusQueue(buses);
  queues.set(buses, byName.set(name, queue));
  return queue;
}
