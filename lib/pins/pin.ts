import type { Readable, Writable } from 'node:stream';
import { toChoice, toLevel, toNumber, toRecord, toSignal } from '../common/arguments.js';
import { hasCode, type GpioError } from '../common/error.js';
import { abortError, closedError } from '../lines/errors/ended.js';
import { Emitter, isolate } from '../lines/events/emitter.js';
import type { LineRequest } from '../lines/request.js';
import { parseSettings, SETTING_NAMES } from '../lines/settings/settings.js';
import type { Abortable, EdgeEvent } from '../lines/types/events.js';
import type { RequestOptions } from '../lines/types/requests.js';
import type { Level, LineSettings } from '../lines/types/settings.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import { MAX_TIMER_MS } from '../system/timers.js';
import { EdgeDemand, PIN_EDGES, type PinEdge } from './edge-demand.js';
import { requestPin, type PinRef } from './ref.js';
import { levelReader, levelWriter } from './streams.js';

interface PinEvents {
  /** The input became active. */
  rising: [event: EdgeEvent];
  /** The input became inactive. */
  falling: [event: EdgeEvent];
  /** The input changed either way. */
  change: [event: EdgeEvent];
  /** The chip was unplugged, or reading its events failed. The object has closed. */
  error: [error: GpioError];
  /** The object has closed. */
  close: [];
}

interface Waiter {
  edge: PinEdge;
  isNew(event: EdgeEvent): boolean;
  /** The losses that were reported with opposite edges, which this waiter skipped. */
  lost: number;
  settle(outcome: EdgeEvent | Error): void;
}

interface Pulse {
  /** Ends the pulse now, by driving the opposite level. */
  finish(): void;
  /** Ends the pulse without a write, because another call has just set the level. */
  supersede(): void;
}

const OPPOSITE = { rising: 'falling', falling: 'rising' } as const;

function withLosses(event: EdgeEvent, earlier: number): EdgeEvent {
  return earlier === 0 ? event : { ...event, lost: event.lost + earlier };
}

/**
 * One line, from `openPin`. An input emits `'rising'`, `'falling'` and `'change'`.
 * Edge detection is on while it has a listener, a wait or a read stream.
 */
export class Pin extends Emitter<PinEvents> {
  readonly #request: LineRequest;
  readonly #offset: number;
  readonly #demand: EdgeDemand;
  readonly #waiters = new Set<Waiter>();
  /** For each edge's listeners, the losses that were reported with the opposite edge, which they did not see. */
  readonly #untoldLosses = { rising: 0, falling: 0 };
  #readStreams = 0;
  #pulse: Pulse | undefined;

  /** @internal */
  constructor(request: LineRequest) {
    super();
    this.#request = request;
    this.#offset = request.offsets[0];
    this.#demand = new EdgeDemand(request, (event) => this.#deliver(event));
    request.on('error', (error) => this.#fail(error)).on('close', () => this.close());
  }

  /** The running total of edges that were dropped because they were not read in time. */
  get lostEvents(): number {
    return this.#request.lostEvents;
  }

  /** Reads the level: 1 is active, which is a high voltage unless the pin is `activeLow`. */
  get(): Level {
    return this.#request.get(this.#offset);
  }

  /** Drives an output: 1 or `true` is active, and 0 or `false` is inactive. */
  set(value: Level | boolean): void {
    this.#request.set(this.#offset, value);
    this.#pulse?.supersede();
  }

  /** Inverts the value last set, and returns the new one. */
  toggle(): Level {
    const level = this.#request.toggleFirst();
    this.#pulse?.supersede();
    return level;
  }

  /**
   * Drives `value` for `durationMs` milliseconds, then its opposite, and resolves. A later `set`, `toggle` or
   * `pulse` ends it early and keeps its own level.
   */
  async pulse(value: Level | boolean, durationMs: number): Promise<void> {
    const level = toLevel(value);
    toNumber(durationMs, 'durationMs', 0, MAX_TIMER_MS);
    this.set(level);
    return new Promise((resolve, reject: (error: Error) => void) => {
      const supersede = (): void => {
        clearTimeout(timer);
        this.#pulse = undefined;
        resolve();
      };
      const finish = (): void => {
        try {
          this.#request.set(this.#offset, !level);
        } catch (error) {
          // CLOSED means that the simulation has ended, so there is no line left to drive.
          if (!hasCode(error, 'CLOSED')) reject(error as Error);
        }
        supersede();
      };
      const timer = setTimeout(finish, durationMs);
      this.#pulse = { finish, supersede };
    });
  }

  /** Changes the given settings, the direction included, without releasing the line. */
  reconfigure(changes: Partial<LineSettings>): void {
    const parsed = parseSettings(toRecord(changes, 'setting', SETTING_NAMES)) as Partial<LineSettings>;
    this.#demand.reconfigure(parsed);
    if (parsed.value !== undefined || parsed.direction === 'input') this.#pulse?.supersede();
  }

  /** Resolves with the next such edge. It rejects with `AbortError` when the signal aborts, and with `CLOSED` if the pin closes. */
  waitFor(edge: PinEdge, options?: Abortable): Promise<EdgeEvent> {
    return new Promise((resolve, reject) => {
      const signal = toSignal(options);
      if (signal?.aborted) throw abortError(signal);
      const onAbort = (): void => waiter.settle(abortError(signal as AbortSignal));
      const waiter: Waiter = {
        edge: toChoice(edge, 'edge', PIN_EDGES),
        isNew: this.#demand.queuesAlways ? () => true : this.#demand.fromNow(),
        lost: 0,
        settle: (outcome) => {
          signal?.removeEventListener('abort', onAbort);
          this.#waiters.delete(waiter);
          if ('edge' in outcome) resolve(outcome);
          else reject(outcome);
          this.#readersLeft();
        },
      };
      this.#updateDemand([...this.#waiters, waiter], this.#readStreams);
      this.#waiters.add(waiter);
      signal?.addEventListener('abort', onAbort);
    });
  }

  /** A stream in object mode: the present level, then the level after each edge. It ends when the pin closes. */
  createReadStream(): Readable {
    this.#updateDemand(this.#waiters, this.#readStreams + 1);
    this.#readStreams++;
    return levelReader(
      () => this.get(),
      this.#request.edges(),
      () => this.#demand.fromNow(),
      () => {
        this.#readStreams--;
        this.#readersLeft();
      },
    );
  }

  /** A stream in object mode that sets each level written to it. Ending it leaves the pin open. */
  createWriteStream(): Writable {
    return levelWriter((level) => this.set(level));
  }

  /** Lets listeners, waits and read streams keep the process alive, which is the default. */
  ref(): this {
    this.#request.ref();
    return this;
  }

  /** Lets the process end even though there are listeners, waits or read streams. */
  unref(): this {
    this.#request.unref();
    return this;
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    const { names, chip, closed } = this.#request.identity;
    return logged('Pin', { name: names[0], chip, offset: this.#offset, closed }, inspection);
  }

  /** @internal */
  protected listenersChanged(): void {
    this.refuseListeners(['edge', 'both', 'batch'], 'listen for "rising", "falling" or "change"');
    for (const edge of Object.values(OPPOSITE))
      if (this.listenerCount(edge) === 0) this.#untoldLosses[edge] = 0;
    if (!this.#request.closed) this.#updateDemand(this.#waiters, this.#readStreams);
  }

  /** @internal */
  protected release(): void {
    // Finish any pulse first, because a Raspberry Pi keeps driving an output after it is released.
    this.#pulse?.finish();
    this.#request.close();
    for (const waiter of this.#waiters) waiter.settle(closedError('the pin'));
  }

  #listenedEdges(): PinEdge[] {
    return PIN_EDGES.filter((edge) => this.listenerCount(edge) > 0);
  }

  #updateDemand(waiters: Iterable<Waiter>, readStreams: number): void {
    this.#demand.update(
      [...this.#listenedEdges(), ...Array.from(waiters, ({ edge }) => edge)],
      readStreams > 0,
    );
  }

  #readersLeft(): void {
    isolate(() => this.listenersChanged());
  }

  #deliver(event: EdgeEvent): void {
    const { edge, lost } = event;
    const waiters = this.#waiters.size > 0 ? [...this.#waiters].filter((waiter) => waiter.isNew(event)) : [];
    const untold = this.#untoldLosses[edge];
    this.#untoldLosses[edge] = 0;
    if (lost > 0 && this.listenerCount(OPPOSITE[edge]) > 0) this.#untoldLosses[OPPOSITE[edge]] += lost;

    this.notify(edge, withLosses(event, untold));
    this.notify('change', event);
    for (const waiter of waiters) {
      if (waiter.edge === OPPOSITE[edge]) waiter.lost += lost;
      else waiter.settle(withLosses(event, waiter.lost));
    }
  }

  #fail(error: GpioError): void {
    // Waits and streams get the error themselves. If they are the only readers, an unhandled 'error' event would be a
    // needless crash.
    const emits = this.listenerCount('error') > 0 || this.#listenedEdges().length > 0;
    for (const waiter of this.#waiters) waiter.settle(error);
    this.close();
    if (emits) this.emit('error', error);
  }
}

interface Polled {
  /** `'input'` reads the line. */
  direction: 'input';
  /** Finds edges by reading the line this often, in milliseconds, for a chip with no interrupt. Default: never. */
  pollMs?: number;
}

interface NotPolled {
  /** For inputs only. */
  pollMs?: undefined;
}

/** How a pin is used. Only `direction` is required. */
export type PinSettings = LineSettings & RequestOptions & (Polled | NotPolled);

/**
 * Takes one line, by its name or as `{ chip, offset }`, and holds it until `close()`.
 *
 * @example
 * const led = openPin(bcm(17), { direction: 'output' });
 * led.set(1);
 */
export function openPin(ref: PinRef, settings: PinSettings): Pin {
  return new Pin(requestPin(ref, settings));
}
