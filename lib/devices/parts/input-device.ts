import type { LineRequest } from '../../lines/index.js';
import { Device } from './device.js';
import { EdgeFeed } from './edge-feed.js';

/** A device that follows its lines' edges from the moment that it opens, even with no listener. */
export abstract class InputDevice<Events extends Record<keyof Events, unknown[]>> extends Device<Events> {
  /** @internal */
  protected readonly feed: EdgeFeed;
  readonly #request: LineRequest;

  /** @internal */
  constructor(request: LineRequest, name: string, eventNames: readonly string[]) {
    super(request, name, eventNames);
    this.#request = request;
    this.feed = new EdgeFeed(
      request,
      (line, rising, timeMs, lost) => this.onEdge(line, rising, timeMs, lost),
      (error) => this.fail(error),
    );
  }

  /** The number of edges that were dropped because they were not read in time. */
  get lostEvents(): number {
    this.refresh();
    return this.#request.lostEvents;
  }

  /** @internal */
  protected abstract onEdge(line: number, rising: boolean, timeMs: number, lost: number): void;

  /**
   * Brings the state up to date for a getter or a setter. It does nothing while there are listeners, so that the state
   * matches the last event and a getter never calls a listener.
   * @internal
   */
  protected refresh(): void {
    if (!this.closed && !this.listened) this.feed.catchUp();
  }

  /** @internal */
  protected override release(): void {
    this.feed.close();
    super.release();
  }
}
