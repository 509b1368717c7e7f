import { closedError } from '../errors/ended.js';
import { Emitter } from './emitter.js';
import { Feed, type EventSource } from './feed.js';

/** An emitter whose events come from one of the kernel's queues. */
export abstract class FeedEmitter<
  Events extends Record<keyof Events, unknown[]>,
  Event,
> extends Emitter<Events> {
  readonly #feed: Feed<Event>;
  readonly #description: string;

  /**
   * `description` completes "... is closed".
   * @internal
   */
  constructor(source: EventSource<Event>, description: string) {
    super();
    this.#feed = new Feed(this as Emitter<Record<string, unknown[]>>, source);
    this.#description = description;
  }

  /** Lets listeners and waiting iterators keep the process alive, which is the default. */
  ref(): this {
    this.#feed.setReferenced(true);
    return this;
  }

  /** Lets the process end even though there are listeners or waiting iterators. */
  unref(): this {
    this.#feed.setReferenced(false);
    return this;
  }

  /** @internal */
  protected get hasReaders(): boolean {
    return this.#feed.hasReaders;
  }

  /** @internal */
  protected iterate(options: unknown): AsyncIterableIterator<Event> {
    this.requireOpen();
    return this.#feed.iterate(options);
  }

  /** @internal */
  protected requireOpen(): void {
    if (this.closed) throw this.#feed.failure ?? closedError(this.#description);
  }

  /** @internal */
  protected listenersChanged(): void {
    this.#feed.listenersChanged();
  }

  /** @internal */
  protected release(): void {
    this.#feed.close();
  }
}
