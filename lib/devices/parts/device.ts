import type { EventEmitter } from 'node:events';
import { invalid, show } from '../../common/arguments.js';
import { hasCode, type GpioError } from '../../common/error.js';
import { closedError, Emitter, isolate, LineRequest } from '../../lines/index.js';
import { INSPECT, logged, type Inspection } from '../../system/inspection.js';

/** The options that every device takes. */
export interface DeviceOptions {
  /** The name that other programs see as the holder, cut to 31 bytes. Default `<program>[<pid>]`. */
  consumer?: string;
}

export interface DeviceEvents {
  /** The chip was unplugged, or reading its events failed. The device has closed. */
  error: [error: GpioError];
  /** The device has closed. */
  close: [];
}

/**
 * Event names that pins, other devices and other libraries use. A device refuses listeners for those that it does not
 * emit, since they would wait for ever.
 */
const LIKELY_EVENTS =
  'change edge rising falling press pressed release released hold held turn rotate pulse count frame card key data'.split(
    ' ',
  );

/** A device on GPIO lines. It closes when its request does. */
export abstract class Device<Events extends Record<keyof Events, unknown[]>> extends Emitter<Events> {
  readonly #request: LineRequest;
  readonly #name: string;
  readonly #eventNames: readonly string[];
  #referenced = true;
  #listened = false;
  #failure: Error | undefined;

  /** @internal */
  constructor(request: LineRequest, name: string, eventNames: readonly string[]) {
    super();
    if (!(request instanceof LineRequest)) throw invalid(`call open${name}(...), not new ${name}(...)`);
    this.#request = request.unref();
    this.#name = name;
    this.#eventNames = eventNames;
    request.on('error', (error) => this.fail(error)).on('close', () => this.close());
  }

  /** Lets listeners, waits and timed writes keep the process alive, which is the default. */
  ref(): this {
    this.#referenced = true;
    this.listenersChanged();
    return this;
  }

  /** Lets the process end even though there are listeners, waits or timed writes. */
  unref(): this {
    this.#referenced = false;
    this.listenersChanged();
    return this;
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    const { chip, offsets, names } = this.#request.identity;
    return logged(this.#name, { chip, offsets, names, closed: this.closed }, inspection);
  }

  /** @internal */
  protected get listened(): boolean {
    return this.#listened;
  }

  /**
   * The error that says why the device cannot be used any more.
   * @internal
   */
  protected get ending(): Error {
    return this.#failure ?? closedError(`this ${this.#name}`);
  }

  /** @internal */
  protected requireOpen(): void {
    if (this.closed) throw this.ending;
  }

  /**
   * Closes the device because of an error, and emits `'error'` if that has a listener or would otherwise go unseen.
   * @internal
   */
  protected fail(error: unknown): void {
    if (this.closed) return;
    // A simulation closes its lines when it ends, which is not an error.
    if (hasCode(error, 'CLOSED')) return this.close();
    const emits = (this as EventEmitter).listenerCount('error') > 0 || this.failureWouldGoUnseen();
    this.#failure = error as Error;
    this.close();
    if (emits) isolate(() => (this as EventEmitter).emit('error', error));
  }

  /**
   * Whether no promise or later call would report a failure. If so, `'error'` is emitted even with no listener, which
   * ends the process.
   * @internal
   */
  protected failureWouldGoUnseen(): boolean {
    return true;
  }

  /** @internal */
  protected listenersChanged(): void {
    const own = this.#eventNames;
    this.refuseListeners(
      LIKELY_EVENTS.filter((name) => !own.includes(name)),
      `it emits only ${[...own, 'error', 'close'].map(show).join(', ')}`,
    );
    this.#listened = own.some((name) => (this as EventEmitter).listenerCount(name) > 0);
    this.keepAlive(this.#referenced);
  }

  /** @internal */
  protected keepAlive(referenced: boolean): void {
    this.#request[referenced && this.listened ? 'ref' : 'unref']();
  }

  /** @internal */
  protected release(): void {
    this.#request.close();
  }
}
