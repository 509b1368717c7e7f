import { invalid, show, toChoice } from '../../common/arguments.js';
import { ignoringErrors } from '../../common/error.js';
import { listChips } from '../../lines/index.js';
import type { PinRef, Place } from '../../pins/index.js';
import { INSPECT, logged, type Inspection } from '../../system/inspection.js';
import { setImmediate } from '../../system/timers.js';
import { asFsError, fsError, withFsErrors } from './errors.js';
import { Line } from './line.js';
import { locateGpio } from './numbers.js';
import type { BinaryValue, Direction, Edge, High, Low, Options, ValueCallback } from './types.js';
import { Watchers } from './watchers.js';

type Callback<Value> = (error: Error | null, value: Value) => void;

const toDirection = (direction: unknown): Direction =>
  toChoice(direction, 'direction', ['in', 'out', 'high', 'low']);
const toEdge = (edge: unknown): Edge => toChoice(edge, 'edge', ['none', 'rising', 'falling', 'both']);

/**
 * Runs `action` now, and answers after a turn of the event loop, so that a loop of awaited calls does not starve
 * timers.
 */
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

/** The key of a `Gpio`'s state. A private field could not be added to an object that `Gpio` did not construct. */
const STATE = Symbol('state');

interface State {
  place: Place;
  line: Line;
  watchers: Watchers;
  unexported: boolean;
}

type Arguments = [gpio: unknown, direction: Direction, third?: Edge | Options, fourth?: Options];

function setUp(self: GpioClass, ...[gpio, direction, third, fourth]: Arguments): void {
  const optionsComeThird = typeof third === 'object' && !fourth;
  const { activeLow, reconfigureDirection, debounceTimeout } = (optionsComeThird ? third : fourth) || {};
  const edge = optionsComeThird || direction !== 'in' ? undefined : (third as Edge | undefined);
  const keepsLevel = reconfigureDirection === false;

  const place = withFsErrors(() => locateGpio(gpio));
  const shared = Line.at(place);
  const line =
    shared ??
    withFsErrors(() => {
      const start = {
        direction: toDirection(direction),
        edge: toEdge(edge || 'none'),
        activeLow: activeLow === true,
        keepsLevel,
      };
      return new Line(place, start);
    });
  line.tellSimulator(Number(debounceTimeout) || undefined);
  const watchers = withFsErrors(() => new Watchers(line, Number(debounceTimeout)));
  Object.defineProperty(self, STATE, {
    value: { place, line, watchers, unexported: false },
    configurable: true,
  });
  Object.defineProperty(self, '_gpio', { value: gpio, configurable: true, enumerable: true, writable: true });
  if (!shared) {
    watchers.edge = line.edge;
    return;
  }

  // onoff ignores failures to set up a line that is already exported.
  if (typeof activeLow === 'boolean') ignoringErrors(() => self.setActiveLow(activeLow));
  const hasDirection = shared.direction === (direction === 'in' ? 'in' : 'out');
  if (!(keepsLevel && hasDirection)) ignoringErrors(() => self.setDirection(direction));
  if (edge) ignoringErrors(() => self.setEdge(edge));
}

/**
 * Returns the line, or throws if it is closed. The codes match those of sysfs, which depend on the file: onoff keeps
 * the value file open, and opens the others at each use.
 */
function openLine(
  { line, unexported }: State,
  ifUnexported: 'EBADF' | 'ENOENT' = 'ENOENT',
  ifTaken: 'ENODEV' | 'ENOENT' = 'ENOENT',
): Line {
  if (!line.closed) return line;
  if (unexported) throw fsError(ifUnexported, 'this Gpio was unexported');
  throw fsError(ifTaken, 'this line was unexported by another Gpio, or its chip was removed');
}

/** The methods of onoff's `Gpio`. */
class GpioClass {
  /** The active level, 1. */
  static HIGH: High = 1;
  /** The inactive level, 0. */
  static LOW: Low = 0;

  /** @internal */
  declare readonly [STATE]: State;

  /** Whether this user can open a GPIO chip, real or simulated. It never throws. */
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
  constructor(...given: Arguments) {
    setUp(this, ...given);
  }

  /** Reads the level, of an output too. */
  readSync(): BinaryValue {
    try {
      const line = openLine(this[STATE], 'EBADF', 'ENODEV');
      this[STATE].watchers.sawLevel();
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
      openLine(this[STATE], 'EBADF', 'ENODEV').write(value === 1);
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
      openLine(this[STATE], 'EBADF', 'ENODEV');
      this[STATE].watchers.add(callback);
    });
  }

  /** Removes every copy of this callback, or all callbacks if none is given. */
  unwatch(callback?: ValueCallback): void {
    this[STATE].watchers.remove(callback);
  }

  /** Removes all callbacks. */
  unwatchAll(): void {
    this.unwatch();
  }

  /** Returns `'in'` or `'out'`. */
  direction(): Direction {
    return openLine(this[STATE]).direction;
  }

  /** Makes the line an input or an output. An output's starting level is physical, whatever `activeLow` says. */
  setDirection(direction: Direction): void {
    withFsErrors(() => openLine(this[STATE]).setDirection(toDirection(direction)));
  }

  /** Returns the edges that are detected. */
  edge(): Edge {
    return openLine(this[STATE]).edge;
  }

  /** Sets which edges of an input call its watchers. */
  setEdge(edge: Edge): void {
    withFsErrors(() => openLine(this[STATE]).setEdge(toEdge(edge)));
    this[STATE].watchers.edge = edge;
  }

  /** Whether a low voltage reads and writes as 1. */
  activeLow(): boolean {
    return openLine(this[STATE]).activeLow;
  }

  /** Sets whether a low voltage reads and writes as 1. An output's voltage stays as it is. */
  setActiveLow(invert: boolean): void {
    withFsErrors(() => openLine(this[STATE]).setActiveLow(Boolean(invert)));
  }

  /** Removes the callbacks and releases the line, for every `Gpio` that shares it. It does not switch an output off. */
  unexport(): void {
    if (this[STATE].unexported) throw fsError('EBADF', 'this Gpio was unexported already');
    this[STATE].unexported = true;
    this.unwatchAll();
    this[STATE].line.close();
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    const { direction, edge, activeLow, closed } = this[STATE].line;
    return logged('Gpio', { ...this[STATE].place, direction, edge, activeLow, closed }, inspection);
  }
}

/** An instance of onoff's `Gpio`. */
export type Gpio = GpioClass;

/** onoff's `Gpio`, on the GPIO character device. Errors have the `code` of a `node:fs` error. */
export const Gpio: typeof GpioClass = new Proxy(GpioClass, {
  // In onoff 1, Gpio was a plain function. Programs call it without `new`, or on their own object to subclass it.
  apply: (_, self: unknown, given: Arguments) =>
    self instanceof GpioClass ? setUp(self, ...given) : (Reflect.construct(GpioClass, given) as Gpio),
});
Object.defineProperty(GpioClass, 'name', { value: 'Gpio' });
GpioClass.prototype.constructor = Gpio;
