import { invalid, show, toBoolean, toInteger, toRecord } from '../common/arguments.js';
import type { Bias, LineRequest } from '../lines/index.js';
import type { PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import { Quadrature } from './decoders/quadrature.js';
import type { DeviceEvents, DeviceOptions } from './parts/device.js';
import { InputDevice } from './parts/input-device.js';
import { deviceOn, linesOf, locateTwo, requestAt } from './parts/places.js';

/** The options of `openEncoder`. */
export interface EncoderOptions extends DeviceOptions {
  /** The number of edges, on A and B together, from one detent to the next. Default 4, as on most knobs. */
  edgesPerStep?: 1 | 2 | 4;
  /** The starting position. Default 0, or the nearer of `min` and `max` if 0 is out of range. */
  position?: number;
  /** The lowest position. Default: none. */
  min?: number;
  /** The highest position. Default: none. */
  max?: number;
  /** Wraps around from `max` to `min`, and back, instead of stopping there. It needs both limits. Default `false`. */
  wrap?: boolean;
  /** The internal resistor of both pins. Default `'pull-up'`. */
  bias?: Bias;
}

/** One step of an encoder. */
export interface EncoderEvent {
  /** When the step happened, in milliseconds on the clock of `process.hrtime`. */
  timeMs: number;
  /** 1 when A changed before B, and -1 the other way. */
  delta: number;
  /** The position after the step. */
  position: number;
}

interface EncoderEvents extends DeviceEvents {
  /** The position has changed by a step. */
  turn: [event: EncoderEvent];
}

interface Range {
  min: number;
  max: number;
  wrap: boolean;
}

/** A rotary encoder, from `openEncoder`. It emits `'turn'`, and tracks its position even with no listener. */
export class Encoder extends InputDevice<EncoderEvents> {
  readonly #decoder: Quadrature;
  readonly #range: Range;
  #position: number;
  #lostEvents = 0;

  /** @internal */
  constructor(request: LineRequest, edgesPerStep: number, range: Range, position: number) {
    super(request, 'Encoder', ['turn']);
    currentSystem().attach?.({ type: 'encoder', lines: linesOf(request), edgesPerStep });
    const [a, b] = request.getValues();
    this.#decoder = new Quadrature(a, b, edgesPerStep);
    this.#range = range;
    this.#position = position;
  }

  /** The position in steps. Set it to continue from another position. */
  get position(): number {
    this.refresh();
    return this.#position;
  }

  set position(position: number) {
    const checked = toInteger(position, 'position', this.#range.min, this.#range.max);
    this.refresh();
    this.#position = checked;
  }

  /** The edges that were dropped because they were not read in time. Their steps are missing from the position. */
  override get lostEvents(): number {
    this.refresh();
    return this.#lostEvents;
  }

  /** @internal */
  protected onEdge(line: number, rising: boolean, timeMs: number, lost: number): void {
    if (lost > 0) {
      this.#lostEvents += lost;
      this.#decoder.forget();
    }
    const delta = this.#decoder.edge(line, rising ? 1 : 0);
    if (delta === 0) return;
    const { min, max, wrap } = this.#range;
    let position = this.#position + delta;
    if (position < min || position > max) {
      if (!wrap) return;
      position = delta > 0 ? min : max;
    }
    this.#position = position;
    if (this.listened) this.notify('turn', { timeMs, delta, position });
  }
}

function toRange(given: Partial<Record<keyof Range, unknown>>): Range {
  const { MIN_SAFE_INTEGER: lowest, MAX_SAFE_INTEGER: highest } = Number;
  const min = given.min === undefined ? lowest : toInteger(given.min, 'min', lowest, highest);
  const max = given.max === undefined ? highest : toInteger(given.max, 'max', lowest, highest);
  const wrap = given.wrap !== undefined && toBoolean(given.wrap, 'wrap');
  if (min > max) throw invalid(`min (${min}) must not be above max (${max})`);
  if (wrap && (given.min === undefined || given.max === undefined))
    throw invalid('wrap needs both min and max');
  return { min, max, wrap };
}

/**
 * Opens a rotary encoder, on two pins of one chip. The knob's current position counts as a detent.
 *
 * @example
 * openEncoder(bcm(5), bcm(6), { min: 0, max: 100 }).on('turn', ({ position }) => console.log(position));
 */
export function openEncoder(a: PinRef, b: PinRef, options: EncoderOptions = {}): Encoder {
  const given = toRecord(options, 'option', [
    'edgesPerStep',
    'position',
    'min',
    'max',
    'wrap',
    'bias',
    'consumer',
  ]);
  const range = toRange(given);
  const {
    edgesPerStep = 4,
    position = Math.min(Math.max(0, range.min), range.max),
    bias = 'pull-up',
  } = given;
  if (edgesPerStep !== 1 && edgesPerStep !== 2 && edgesPerStep !== 4)
    throw invalid(`edgesPerStep must be 1, 2 or 4, not ${show(edgesPerStep)}`);
  const start = toInteger(position, 'position', range.min, range.max);
  return deviceOn(
    requestAt(locateTwo(a, b), { direction: 'input', edges: 'both', bias }, given.consumer),
    (request) => new Encoder(request, edgesPerStep, range, start),
  );
}
