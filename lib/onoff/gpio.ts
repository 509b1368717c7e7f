import { invalid, show, toChoice } from '../common/arguments.js';
import { ignoringErrors } from '../common/error.js';
import { listChips } from '../lines/index.js';
import type { PinRef, Place } from '../pins/index.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import { setImmediate } from '../system/timers.js';
import { asFsError, fsError, withFsErrors } from './errors.js';
import { Line } from './line.js';
import { locateGpio } from './numbers.js';
import type { BinaryValue, Direction, Edge, High, Low, Options, ValueCallback } from './types.js';
import { Watchers } from './watchers.js';

type Callback<Value> = (error: Error | null, value: Value) => void;

const toDirection = (direction: unknown): Direction =>
  toChoice(direction, 'direction', ['in', 'out', 'high', 'low']);
const toEdge = (edge: unknown): Edge => toChoice(edge, 'edge', ['none', 'rising', 'falling', 'both']);

/** Acts now, and answers after a turn of the event loop, so that a loop of awaited calls leaves room for timers. */
function later<Value>(action: () => Value, callback: unknown): Promise<Value> | undefined {
  if (typeof callback !== 'function') {
    return new Promise((resolve, reject) => {
      void later(action, (error: Error | null, value: Value) => (error ? reject(error) : resolve(value)));
    });
  }
  try {
    setImmediate(callback as Callback<Value>, null, action());
  } catch (error) {
    setImmediate(callback as (error: unknown) => void, error);
  }
  return undefined;
}

/** onoff's `Gpio`, on the GPIO character device. Errors have the `code` of a `node:fs` error. */
export class Gpio {
  /** 1. */
  static HIGH: High = 1;
  /** 0. */
  static LOW: Low = 0;

  readonly #place: Place;
  readonly #line: Line;
  readonly #watchers: Watchers;
  #unexported = false;

  /** Whether this user can open a GPIO chip, a simulated one included. It never throws. */
  static get accessible(): boolean {
    try {
      return listChips().length > 0;
    } catch {
      return false;
    }
  }

  /**
   * Takes a line. `gpio` is its BCM number on a Raspberry Pi, or its number in `/sys/class/gpio`, or its name, or
   * `{ chip, offset }`. An output ignores `edge`.
   */
  constructor(gpio: number | PinRef, direction: Direction, edge?: Edge, options?: Options);
  /** Takes a line, with no edge. */
  constructor(gpio: number | PinRef, direction: Direction, options?: Options);
  constructor(gpio: unknown, direction: Direction, third?: Edge | Options, fourth?: Options) {
    const optionsComeThird = typeof third === 'object' && !fourth;
    const { activeLow, reconfigureDirection, debounceTimeout } = (optionsComeThird ? third : fourth) || {};
    const edge = optionsComeThird || direction !== 'in' ? undefined : (third as Edge | undefined);
    const keepsLevel = reconfigureDirection === false;

    this.#place = withFsErrors(() => locateGpio(gpio));
    const shared = Line.at(this.#place);
    this.#line =
      shared ??
      withFsErrors(() => {
        const start = {
          direction: toDirection(direction),
          edge: toEdge(edge || 'none'),
          activeLow: activeLow === true,
          keepsLevel,
        };
        return new Line(this.#place, start);
      });
    this.#watchers = withFsErrors(() => new Watchers(this.#line, Number(debounceTimeout)));
    if (!shared) {
      this.#watchers.edge = this.#line.edge;
      return;
    }

    // onoff goes on when it cannot set up a line that is exported already.
    if (typeof activeLow === 'boolean') ignoringErrors(() => this.setActiveLow(activeLow));
    const hasDirection = shared.direction === (direction === 'in' ? 'in' : 'out');
    if (!(keepsLevel && hasDirection)) ignoringErrors(() => this.setDirection(direction));
    if (edge) ignoringErrors(() => this.setEdge(edge));
  }

  /** Reads the level, of an output too. */
  readSync(): BinaryValue {
    try {
      const line = this.#openLine('EBADF', 'ENODEV');
      this.#watchers.sawLevel();
      return line.read();
    } catch (error) {
      throw asFsError(error);
    }
  }

  /** Reads the level, and gives it to the callback. */
  read(callback: ValueCallback): void;
  /** Reads the level, and resolves with it. */
  read(): Promise<BinaryValue>;
  read(callback?: ValueCallback): Promise<BinaryValue> | undefined {
    return later(() => this.readSync(), callback);
  }

  /** Drives an output. Only the number 1 writes 1: `true` and `'1'` write 0. */
  writeSync(value: BinaryValue): void {
    try {
      this.#openLine('EBADF', 'ENODEV').write(value === 1);
    } catch (error) {
      throw asFsError(error);
    }
  }

  /** As `writeSync`, and then calls back. */
  write(value: BinaryValue, callback: (error: Error | null | undefined) => void): void;
  /** As `writeSync`, and then resolves. */
  write(value: BinaryValue): Promise<void>;
  write(value: BinaryValue, callback?: unknown): Promise<void> | undefined {
    return later(() => this.writeSync(value), callback);
  }

  /** Calls back with the level after each edge that the `edge` setting asks for. It keeps the process alive. */
  watch(callback: ValueCallback): void {
    withFsErrors(() => {
      if (typeof callback !== 'function') throw invalid(`watch takes a function, not ${show(callback)}`);
      this.#openLine('EBADF', 'ENODEV');
      this.#watchers.add(callback);
    });
  }

  /** Removes every copy of this callback, or all callbacks if none is given. */
  unwatch(callback?: ValueCallback): void {
    this.#watchers.remove(callback);
  }

  /** Removes all callbacks. */
  unwatchAll(): void {
    this.unwatch();
  }

  /** Gives `'in'` or `'out'`. */
  direction(): Direction {
    return this.#openLine().direction;
  }

  /** Makes it an input, or an output with a physical level. */
  setDirection(direction: Direction): void {
    withFsErrors(() => this.#openLine().setDirection(toDirection(direction)));
  }

  /** Gives the edges that are detected. */
  edge(): Edge {
    return this.#openLine().edge;
  }

  /** Sets the edges that an input's watchers hear. */
  setEdge(edge: Edge): void {
    withFsErrors(() => this.#openLine().setEdge(toEdge(edge)));
    this.#watchers.edge = edge;
  }

  /** Whether a low voltage reads and writes as 1. */
  activeLow(): boolean {
    return this.#openLine().activeLow;
  }

  /** Sets whether a low voltage reads and writes as 1. An output's voltage stays as it is. */
  setActiveLow(invert: boolean): void {
    withFsErrors(() => this.#openLine().setActiveLow(Boolean(invert)));
  }

  /** Removes the callbacks and lets go of the line, for every `Gpio` that shares it. It does not switch an output off. */
  unexport(): void {
    if (this.#unexported) throw fsError('EBADF', 'this Gpio was unexported already');
    this.#unexported = true;
    this.unwatchAll();
    this.#line.close();
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    const { direction, edge, activeLow, closed } = this.#line;
    return logged('Gpio', { ...this.#place, direction, edge, activeLow, closed }, inspection);
  }

  /** The codes are those of sysfs, where the value's file is kept open and the others are opened each time. */
  #openLine(ifUnexported: 'EBADF' | 'ENOENT' = 'ENOENT', ifTaken: 'ENODEV' | 'ENOENT' = 'ENOENT'): Line {
    if (!this.#line.closed) return this.#line;
    if (this.#unexported) throw fsError(ifUnexported, 'this Gpio was unexported');
    throw fsError(ifTaken, 'this line was unexported by another Gpio, or its chip was removed');
  }
}
