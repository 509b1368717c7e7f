import { isolate, type Level } from '../../lines/index.js';
import { MAX_TIMER_MS, setImmediate } from '../../system/timers.js';
import { asFsError } from './errors.js';
import type { Line, LineWatcher } from './line.js';
import type { Edge, ValueCallback } from './types.js';

/** One `Gpio`'s callbacks, and its debounce. */
export class Watchers implements LineWatcher {
  /** The edge that this `Gpio` was given. Another `Gpio` on the same line reports nothing until it is given one too. */
  edge: Edge = 'none';
  readonly #line: Line;
  readonly #debounceMs: number;
  #callbacks: readonly ValueCallback[] = [];
  #timer: NodeJS.Timeout | undefined;
  /** The line's `edgeCount` when this `Gpio` last read the level or got an edge. */
  #seenCount = 0;

  constructor(line: Line, debounceMs: number) {
    this.#line = line;
    this.#debounceMs = Math.min(debounceMs, MAX_TIMER_MS);
    this.sawLevel();
  }

  /**
   * Marks all edges so far as seen. A read calls this, because the next watcher is told of any edge that came after the
   * last read.
   */
  sawLevel(): void {
    const line = this.#line;
    if (line.edge !== 'none' && !line.isWatched) line.catchUp();
    this.#seenCount = line.edgeCount;
  }

  add(callback: ValueCallback): void {
    const line = this.#line;
    if (this.#callbacks.length === 0) {
      if (!line.isWatched) line.catchUp();
      line.watch(this);
      if (this.#seenCount !== line.edgeCount) setImmediate(() => this.#tellOfMissedEdge());
    }
    this.#callbacks = [...this.#callbacks, callback];
  }

  /** Removes every copy of the callback, or all callbacks. */
  remove(callback?: unknown): void {
    this.#callbacks =
      typeof callback === 'function' ? this.#callbacks.filter((each) => each !== callback) : [];
    if (this.#callbacks.length > 0) return;
    this.#line.unwatch(this);
    clearTimeout(this.#timer);
  }

  onEdge(value: Level): void {
    this.#seenCount = this.#line.edgeCount;
    if (!(this.#debounceMs > 0)) return this.#tell(value);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#onQuiet(), this.#debounceMs);
  }

  onError(error: Error): void {
    clearTimeout(this.#timer);
    for (const callback of this.#callbacks) isolate(() => callback(error, 0));
  }

  #tellOfMissedEdge(): void {
    if (this.#callbacks.length > 0 && this.#seenCount !== this.#line.edgeCount)
      this.#withLine(() => this.onEdge(this.#line.read()));
  }

  #onQuiet(): void {
    const timer = this.#timer;
    this.#withLine(() => {
      // After a stall, timers run before the edges that should have restarted them are read.
      this.#line.catchUp();
      if (timer === this.#timer) this.#tell(this.#line.read());
    });
  }

  #withLine(action: () => void): void {
    try {
      if (!this.#line.closed) action();
    } catch (error) {
      const failure = asFsError(error) as NodeJS.ErrnoException;
      // The request itself reports a removed chip, and the end of a simulation is not an error.
      if (failure.code !== 'ENODEV' && failure.code !== 'EBADF') this.onError(failure);
    }
  }

  #tell(value: Level): void {
    if (this.edge !== 'both' && this.edge !== (value ? 'rising' : 'falling')) return;
    for (const callback of this.#callbacks) isolate(() => callback(null, value));
  }
}
