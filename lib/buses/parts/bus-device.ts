import { GpioError } from '../../common/error.js';
import type { BusFile } from '../../system/buses.js';
import type { Call } from '../queue/call.js';
import type { BusQueue } from '../queue/queue.js';

/** What a chip on I2C and one on SPI have in common. */
export abstract class BusDevice {
  readonly #file: BusFile;
  readonly #queue: BusQueue;
  #closed = false;

  /** @internal */
  constructor(file: BusFile, queue: BusQueue) {
    this.#file = file;
    this.#queue = queue;
  }

  /** Refuses new calls, and releases the bus once the earlier ones have ended. Calling it again does nothing. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#queue.afterCalls(() => this.#file.close());
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  protected get isClosed(): boolean {
    return this.#closed;
  }

  /**
   * The chip's name in error messages.
   * @internal
   */
  protected abstract get title(): string;

  /**
   * Turns the kernel's error into one that says what to do.
   * @internal
   */
  protected abstract explain(cause: unknown, call: Call<unknown>): Error;

  /**
   * Queues a call. It is built inside the promise, so that a bad argument rejects the promise instead of throwing.
   * @internal
   */
  protected run<Result>(makeCall: () => Call<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#requireOpen();
      const call = makeCall();
      this.#queue.run(call, resolve, (cause) => reject(this.explain(cause, call)));
    });
  }

  /** @internal */
  protected runSync<Result>(call: Call<Result>): Result {
    this.#requireOpen();
    try {
      return this.#queue.runSync(call);
    } catch (cause) {
      throw this.explain(cause, call);
    }
  }

  #requireOpen(): void {
    if (this.#closed) throw new GpioError('CLOSED', `${this.title} is closed`);
  }
}
