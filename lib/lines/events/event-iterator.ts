import { abortError } from '../errors/ended.js';

/** How many events an iterator may fall behind another reader before it drops the oldest. */
const ITERATOR_QUEUE_SIZE = 4096;

/** Accounts for the events that a full queue drops. */
export interface DropPolicy<Event> {
  dropped(event: Event): void;
  /** Returns the event to yield, with the losses before it added. */
  amend(event: Event): Event;
}

interface Waiter<Event> {
  resolve(result: IteratorResult<Event, undefined>): void;
  reject(error: Error): void;
}

/** One reader's view of a feed, with a bounded queue. */
export class EventIterator<Event> implements AsyncIterableIterator<Event> {
  readonly #onChange: () => void;
  readonly #signal: AbortSignal | undefined;
  readonly #drops: DropPolicy<Event> | undefined;
  readonly #queue: Event[] = [];
  readonly #waiters: Waiter<Event>[] = [];
  #failure: Error | undefined;
  #ended = false;

  /** `onChange` is called when the iterator starts to wait, and when it ends. */
  constructor(onChange: () => void, signal: AbortSignal | undefined, drops: DropPolicy<Event> | undefined) {
    this.#onChange = onChange;
    this.#signal = signal;
    this.#drops = drops;
    if (signal?.aborted) {
      this.#ended = true;
      this.#failure = abortError(signal);
    } else {
      signal?.addEventListener('abort', this.#onAbort);
    }
  }

  get waiting(): boolean {
    return this.#waiters.length > 0;
  }

  get ended(): boolean {
    return this.#ended;
  }

  push(event: Event): void {
    const waiter = this.#waiters.shift();
    if (waiter) waiter.resolve(this.#result(event));
    else if (this.#queue.push(event) > ITERATOR_QUEUE_SIZE) {
      const oldest = this.#queue.shift() as Event;
      this.#drops?.dropped(oldest);
    }
  }

  /** Ends the iterator. After a failure it still yields the queued events, and then rejects. */
  end(failure?: Error): void {
    if (!failure) this.#queue.length = 0;
    if (this.#ended) return;
    this.#ended = true;
    this.#signal?.removeEventListener('abort', this.#onAbort);
    if (failure && this.waiting) this.#waiters.shift()?.reject(failure);
    else this.#failure = failure;
    for (const waiter of this.#waiters.splice(0)) waiter.resolve({ done: true, value: undefined });
    this.#onChange();
  }

  next(): Promise<IteratorResult<Event, undefined>> {
    if (this.#queue.length > 0) return Promise.resolve(this.#result(this.#queue.shift() as Event));
    if (this.#ended) {
      const failure = this.#failure;
      this.#failure = undefined;
      return failure ? Promise.reject(failure) : Promise.resolve({ done: true, value: undefined });
    }
    return new Promise((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      this.#onChange();
    });
  }

  return(): Promise<IteratorResult<Event, undefined>> {
    this.#failure = undefined;
    this.end();
    return this.next();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #result(event: Event): IteratorResult<Event, undefined> {
    return { done: false, value: this.#drops ? this.#drops.amend(event) : event };
  }

  readonly #onAbort = (): void => this.end(abortError(this.#signal as AbortSignal));
}
