import type { EventEmitter } from 'node:events';
import { toSignal } from '../../common/arguments.js';
import { hasCode } from '../../common/error.js';
import type { Reader } from '../../system/system.js';
import { isolate } from './emitter.js';
import { EventIterator, type DropPolicy } from './event-iterator.js';

/** A kernel queue, with the events that were read from it and not yet handed out. */
export interface EventSource<Event> {
  readonly eventName: string;
  /** True if the kernel drops these events without counting them, so that they must be read before an iterator asks. */
  readonly readAhead: boolean;
  readonly pending: boolean;
  /** Creates the reader. Each read replaces the pending events with new ones. */
  reader(onEvents: () => void, onError: (error: unknown) => void): Reader;
  /** Turns a reader's error into a `GpioError`. */
  explain(error: unknown): unknown;
  take(): Event;
  /** The pending events, for `'batch'` listeners. */
  batch?(): unknown;
  discard?(): void;
  dropPolicy?(): DropPolicy<Event>;
}

interface Owner extends Pick<EventEmitter, 'emit'> {
  readonly closed: boolean;
  listenerCount(name: string): number;
  notify(name: string, event: unknown): void;
  close(): void;
}

/**
 * Hands a source's events to an emitter's listeners and iterators. It takes an event only while
 * someone wants one, so that none is lost between one `once` listener or loop and the next.
 */
export class Feed<Event> {
  readonly #owner: Owner;
  readonly #source: EventSource<Event>;
  readonly #iterators = new Set<EventIterator<Event>>();
  #reader: Reader | undefined;
  #referenced = true;
  #scheduled = false;
  #delivering = false;
  #hasEventListener = false;
  #hasBatchListener = false;
  /** The error that ended the feed. It is undefined after a plain `close()`. */
  failure: Error | undefined;

  constructor(owner: Owner, source: EventSource<Event>) {
    this.#owner = owner;
    this.#source = source;
  }

  get hasReaders(): boolean {
    return this.#delivering || this.#hasEventListener || this.#hasBatchListener || this.#iterators.size > 0;
  }

  iterate(options: unknown): AsyncIterableIterator<Event> {
    const onChange = (): void => {
      if (iterator.ended) this.#iterators.delete(iterator);
      try {
        this.#update();
      } catch (error) {
        iterator.end(error as Error);
      }
    };
    const iterator = new EventIterator(onChange, toSignal(options), this.#source.dropPolicy?.());
    this.#iterators.add(iterator);
    onChange();
    return iterator;
  }

  listenersChanged(): void {
    this.#hasEventListener = this.#owner.listenerCount(this.#source.eventName) > 0;
    this.#hasBatchListener = this.#source.batch !== undefined && this.#owner.listenerCount('batch') > 0;
    this.#update();
  }

  setReferenced(referenced: boolean): void {
    this.#referenced = referenced;
    this.#update();
  }

  close(): void {
    this.#reader?.close();
    for (const iterator of this.#iterators) iterator.end(this.failure);
  }

  #awaitsEvent(): boolean {
    if (this.#hasEventListener) return true;
    for (const iterator of this.#iterators) if (iterator.waiting) return true;
    return false;
  }

  #wantsEvent(): boolean {
    return this.#awaitsEvent() || (this.#source.readAhead && this.#iterators.size > 0);
  }

  #update(): void {
    if (this.#owner.closed || this.#delivering) return;
    const { pending } = this.#source;
    const wanted = this.#hasBatchListener || this.#wantsEvent();
    if (wanted) this.#reader ??= this.#openReader();
    // The descriptor will not signal events that have already been read from it.
    if (wanted && pending && !this.#scheduled) {
      this.#scheduled = true;
      void Promise.resolve().then(this.#deliverScheduled);
    }
    this.#reader?.setActive(wanted && !pending);
    this.#reader?.keepAlive(this.#referenced && (this.#hasBatchListener || this.#awaitsEvent()));
  }

  #openReader(): Reader {
    try {
      return this.#source.reader(this.#deliver, (error) => this.#fail(this.#source.explain(error) as Error));
    } catch (error) {
      throw this.#source.explain(error);
    }
  }

  readonly #deliverScheduled = (): void => {
    this.#scheduled = false;
    this.#deliver();
  };

  readonly #deliver = (): void => {
    const owner = this.#owner;
    const source = this.#source;
    this.#delivering = true;
    const batched = this.#hasBatchListener && source.pending;
    if (batched) owner.notify('batch', source.batch?.());
    while (source.pending && !owner.closed && (this.#wantsEvent() || (batched && this.#iterators.size > 0))) {
      const event = source.take();
      if (this.#iterators.size > 0) for (const iterator of this.#iterators) iterator.push(event);
      owner.notify(source.eventName, event);
    }
    if (batched) source.discard?.();
    this.#delivering = false;
    this.#update();
  };

  #fail(error: Error): void {
    const owner = this.#owner;
    // A simulation that ends closes its descriptors, which is no fault.
    if (hasCode(error, 'CLOSED')) return owner.close();
    this.failure = error;
    // Iterators get the error as a rejection. If they are the only readers, an unhandled 'error' event would be a
    // needless crash.
    const emits = this.#hasEventListener || this.#hasBatchListener || owner.listenerCount('error') > 0;
    owner.close();
    if (emits) isolate(() => owner.emit('error', error));
  }
}
