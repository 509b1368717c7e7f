import { EventEmitter } from 'node:events';
import { invalid } from '../../common/arguments.js';

type Listener = (...values: unknown[]) => void;

/** Runs a callback so that its exception reaches `uncaughtException` without unwinding the caller. */
export function isolate(callback: () => void): void {
  try {
    callback();
  } catch (error) {
    rethrowLater(error);
  }
}

function rethrowLater(error: unknown): void {
  process.nextTick(() => {
    throw error;
  });
}

/** An emitter that holds a resource, and is told when its listeners change. */
export abstract class Emitter<Events extends Record<keyof Events, unknown[]>> extends EventEmitter<Events> {
  #closed = false;
  /** Caches each event's listeners. Asking EventEmitter at every edge would cost two lookups and a copy of the list. */
  readonly #listenersByName = new Map<string, readonly Listener[]>();

  // Wrap each method that changes the listeners. The 'newListener' and 'removeListener' events are not reliable for
  // this, because removeAllListeners() removes their listeners too.
  static {
    const methods = ['on', 'addListener', 'prependListener', 'off', 'removeListener', 'removeAllListeners'];
    for (const method of methods) {
      const inherited = Reflect.get(EventEmitter.prototype, method) as Listener;
      const adds = !/^(off|remove)/.test(method);
      function value(this: Emitter<Record<never, never>>, ...values: unknown[]): unknown {
        try {
          inherited.apply(this, values);
        } finally {
          this.#listenersByName.clear();
        }
        try {
          if (!this.#closed) this.listenersChanged();
        } catch (error) {
          if (adds) (this as EventEmitter).removeListener(values[0] as string, values[1] as Listener);
          throw error;
        }
        return this;
      }
      Object.defineProperty(this.prototype, method, { value, writable: true, configurable: true });
    }
  }

  /**
   * Releases the lines or the chip at once. It does not switch an output off. No event but `'close'` follows. Calling
   * it again does nothing.
   */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    process.nextTick(() => (this as EventEmitter).emit('close'));
    this.release();
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Emits an event as `emit` does, except that a listener that throws does not stop the others.
   * @internal
   */
  notify(name: string, event: unknown): void {
    let listeners = this.#listenersByName.get(name);
    if (!listeners) {
      listeners = (this as EventEmitter).rawListeners(name) as Listener[];
      this.#listenersByName.set(name, listeners);
    }
    for (const listener of listeners) {
      if (this.#closed) return;
      try {
        listener.call(this, event);
      } catch (error) {
        rethrowLater(error);
      }
    }
  }

  /**
   * Throws if one of these events has a listener. They belong to a similar class, and would never fire on this one.
   * @internal
   */
  protected refuseListeners(names: readonly string[], advice: string): void {
    const name = names.find((each) => (this as EventEmitter).listenerCount(each) > 0);
    if (name) throw invalid(`there is no "${name}" event here: ${advice}`);
  }

  /**
   * Is called after a listener is added or removed. If it throws, the listener that was being added is removed again.
   * @internal
   */
  protected abstract listenersChanged(): void;

  /** @internal */
  protected abstract release(): void;
}
