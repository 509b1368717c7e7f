import { abortError } from '../../lines/index.js';
import { setImmediate } from '../../system/timers.js';

interface Waiter<Event> {
  name: string;
  resolve(event: Event): void;
  reject(error: Error): void;
}

/** The pending `waitFor` promises of a device. */
export class Waits<Event> {
  readonly #waiters = new Set<Waiter<Event>>();
  readonly #onChange: () => void;
  /**
   * Events that came straight after an awaited one, before the awaiting code could wait again. This happens after a
   * stall, when events are delivered together.
   */
  #followers: { name: string; event: Event }[] = [];
  #collecting = false;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get size(): number {
    return this.#waiters.size;
  }

  has(name: string): boolean {
    return [...this.#waiters].some((waiter) => waiter.name === name);
  }

  next(name: string, signal: AbortSignal | undefined): Promise<Event> {
    if (signal?.aborted) return Promise.reject(abortError(signal));
    const index = this.#followers.findIndex((follower) => follower.name === name);
    if (index !== -1) return Promise.resolve(this.#followers.splice(0, index + 1)[index].event);
    return new Promise((resolve, reject) => {
      const onAbort = (): void => waiter.reject(abortError(signal as AbortSignal));
      const leaving =
        <Outcome>(settle: (outcome: Outcome) => void) =>
        (outcome: Outcome): void => {
          signal?.removeEventListener('abort', onAbort);
          this.#waiters.delete(waiter);
          this.#onChange();
          settle(outcome);
        };
      const waiter: Waiter<Event> = { name, resolve: leaving(resolve), reject: leaving(reject) };
      signal?.addEventListener('abort', onAbort);
      this.#waiters.add(waiter);
      this.#onChange();
    });
  }

  offer(name: string, event: Event): void {
    const waiters = [...this.#waiters].filter((waiter) => waiter.name === name);
    if (waiters.length === 0 && this.#collecting) this.#followers.push({ name, event });
    if (waiters.length > 0 && !this.#collecting) this.#collect();
    for (const waiter of waiters) waiter.resolve(event);
  }

  fail(error: Error): void {
    for (const waiter of this.#waiters) waiter.reject(error);
  }

  #collect(): void {
    const followers = (this.#followers = []);
    this.#collecting = true;
    void Promise.resolve().then(() => (this.#collecting = false));
    setImmediate(() => (followers.length = 0));
  }
}
