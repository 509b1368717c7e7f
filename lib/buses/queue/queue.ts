import { AsyncResource } from 'node:async_hooks';
import type { Buses, BusMemory } from '../../system/buses.js';
import { setImmediate } from '../../system/timers.js';
import type { Call } from './call.js';
import { Scratch } from './scratch.js';
import { releaseThread, takeThread } from '../../system/threads.js';

interface Job {
  /** A call to run in the thread pool, or a task to run on this thread. */
  readonly work: Call<unknown> | (() => void);
  resolve: (result: never) => void;
  reject: (error: unknown) => void;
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
  /** The state of the call in the thread pool, if any: `'sent'` until it is known to have reached the kernel. */
  #inPool: 'sent' | 'started' | undefined;
  /**
   * The callbacks of queued calls that a Sync call has run. They wait until the earlier call in the pool has answered.
   */
  readonly #heldAnswers: (() => void)[] = [];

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
    const job: Job = { work: call, resolve, reject, next: undefined };
    this.#add(job);
    if (!this.#first) return;
    call.copyInput();
    // A queued call is started from another call's callback, and would otherwise inherit its AsyncLocalStorage.
    job.resolve = AsyncResource.bind(resolve);
    job.reject = AsyncResource.bind(reject);
  }

  /** Runs the call on this thread, after the queued calls. */
  runSync<Result>(call: Call<Result>): Result {
    if (!this.isIdle) this.finishWaiting();
    return this.#runHere(call);
  }

  /** Runs a task after the calls made so far, or at once on an idle bus. The task must be short, and must not throw. */
  afterCalls(task: () => void): void {
    this.#add({
      work: this.isIdle ? task : AsyncResource.bind(task),
      resolve: ignore,
      reject: ignore,
      next: undefined,
    });
  }

  /** Runs every queued job now, on this thread, so that the caller's next operation comes after them. */
  finishWaiting(): void {
    if (this.#inPool === 'sent') {
      this.#buses.waitForCallsToStart();
      this.#inPool = 'started';
    }
    while (this.#first) {
      const { work, resolve, reject } = this.#take(this.#first);
      if (typeof work === 'function') work();
      else if (this.#inPool) this.#heldAnswers.push(this.#answerOf(work, resolve, reject));
      else setImmediate(this.#answerOf(work, resolve, reject));
    }
  }

  /** Runs the call now, and returns a function that delivers its result or error. */
  #answerOf(call: Call<unknown>, resolve: Job['resolve'], reject: Job['reject']): () => void {
    try {
      const result = this.#runHere(call);
      return () => resolve(result as never);
    } catch (error) {
      return () => reject(error);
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
      setImmediate(() => job.reject(error));
    }
  }

  #finish(call: Call<unknown>, job: Job, memory: BusMemory, error: unknown, result: number): void {
    let value: unknown;
    try {
      if (!error) value = call.decode(memory, result);
    } catch (thrown) {
      error = thrown;
    }
    // The queue moves on first, because the program's callback may throw.
    this.#inPool = undefined;
    releaseThread();
    this.#advance();
    const answer = (): void => (error ? job.reject(error) : job.resolve(value as never));
    if (this.#heldAnswers.length === 0) answer();
    else callEach([answer, ...this.#heldAnswers.splice(0)]);
  }
}

/** Calls every callback. An error from one is rethrown later as an uncaught exception, so the others still run. */
function callEach(answers: readonly (() => void)[]): void {
  for (const answer of answers) {
    try {
      answer();
    } catch (error) {
      setImmediate(() => {
        throw error;
      });
    }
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
