import { toChoice, toInteger, toRecord } from '../common/arguments.js';
import type { Bias, LineRequest } from '../lines/index.js';
import { locatePin, requestPin, type PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import { PulseRate } from './decoders/pulse-rate.js';
import type { DeviceEvents, DeviceOptions } from './parts/device.js';
import { InputDevice } from './parts/input-device.js';
import { deviceOn, linesOf, requestAt } from './parts/places.js';
import { settlingOf } from './parts/settling.js';

/** The options of `openCounter`. */
export interface CounterOptions extends DeviceOptions {
  /** The edge that counts. Rising is from inactive to active. Default `'rising'`. */
  edge?: 'rising' | 'falling' | 'both';
  /** The count to start from, such as a saved total. Default 0. */
  count?: number;
  /** The pin's internal resistor. A meter's contact or a fan needs `'pull-up'`. Default `'as-is'`. */
  bias?: Bias;
  /** Makes a low voltage the active level, which swaps the edges. Default `false`. */
  activeLow?: boolean;
  /** A level counts once it has lasted this many microseconds. For contacts that bounce, never for a fan. Default 0: off. */
  debounceUs?: number;
}

/** One pulse of a counter. */
export interface CounterEvent {
  /** When the pulse came, in milliseconds on the clock of `process.hrtime`. */
  timeMs: number;
  /** The count, including this pulse. It grows by more than 1 if the kernel dropped pulses. */
  count: number;
}

interface CounterEvents extends DeviceEvents {
  /** A pulse was counted. */
  pulse: [event: CounterEvent];
}

function toCount(count: unknown): number {
  return toInteger(count, 'count', 0, Number.MAX_SAFE_INTEGER);
}

/** A meter or a fan, from `openCounter`. It emits `'pulse'`, and counts even with no listener. */
export class Counter extends InputDevice<CounterEvents> {
  readonly #rate = new PulseRate();
  #count: number;
  /** A first edge before this time is only the wire following its pull resistor, and is not counted. */
  #settlesAtMs = -Infinity;

  /** @internal */
  constructor(request: LineRequest, count: number) {
    super(request, 'Counter', ['pulse']);
    currentSystem().attach?.({ type: 'counter', lines: linesOf(request) });
    this.#count = count;
    const [offset] = request.offsets;
    const { bias, edges } = request.settings(offset);
    const { nowMs } = this.feed;
    const settling = bias?.startsWith('pull-') ? settlingOf(request, nowMs) : undefined;
    if (!settling || edges === (settling.isActive ? 'falling' : 'rising')) return;
    // If the wire is already at its resting level, only an edge that is already queued can be due to the bias.
    const isAtRest = (request.get(offset) === 1) === settling.isActive;
    this.#settlesAtMs = isAtRest ? nowMs : settling.untilMs;
  }

  /** The number of pulses so far, including those that the kernel dropped. Set it to continue from another number. */
  get count(): number {
    this.refresh();
    return this.#count;
  }

  set count(count: number) {
    const checked = toCount(count);
    this.refresh();
    this.#count = checked;
  }

  /**
   * Pulses per second, over about the last second or between the last two pulses. It falls towards 0 when they stop.
   */
  get hertz(): number {
    const { nowMs } = this.feed;
    this.refresh();
    // While edges wait to be delivered, the silence is due to a busy event loop, and must not lower the rate.
    return this.#rate.hertz(this.feed.isBehind() ? undefined : nowMs);
  }

  /** @internal */
  protected onEdge(_line: number, _rising: boolean, timeMs: number, lost: number): void {
    const pulses = lost + (timeMs < this.#settlesAtMs ? 0 : 1);
    this.#settlesAtMs = -Infinity;
    if (pulses === 0) return;
    this.#count += pulses;
    this.#rate.add(pulses, timeMs);
    if (this.listened) this.notify('pulse', { timeMs, count: this.#count });
  }
}

/**
 * Opens a pin whose pulses are to be counted, and starts counting.
 *
 * @example
 * const meter = openCounter(bcm(25), { bias: 'pull-up', edge: 'falling', debounceUs: 10_000 });
 */
export function openCounter(ref: PinRef, options: CounterOptions = {}): Counter {
  const given = toRecord(options, 'option', ['edge', 'count', 'bias', 'activeLow', 'debounceUs', 'consumer']);
  const { edge = 'rising', count = 0, bias, activeLow, debounceUs, consumer } = given;
  const start = toCount(count);
  const edges = toChoice(edge, 'edge', ['rising', 'falling', 'both']);
  const settings = { direction: 'input', edges, bias, activeLow, debounceUs };
  // A pin debounces by itself where the driver will not, but it copies each event.
  const request = debounceUs
    ? requestPin(ref, { ...settings, consumer })
    : requestAt([locatePin(ref)], settings, consumer);
  return deviceOn(request, () => new Counter(request, start));
}
