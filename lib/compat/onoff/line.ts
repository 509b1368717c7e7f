import { EdgeBuffer, isolate, type Level, type LineRequest } from '../../lines/index.js';
import type { Place } from '../../pins/index.js';
import { currentSystem } from '../../system/current.js';
import type { System } from '../../system/system.js';
import { asFsError, fsError } from './errors.js';
import { takeLine, type Setup } from './taking.js';
import type { Direction, Edge } from './types.js';

export interface LineWatcher {
  onEdge(value: Level): void;
  onError(error: Error): void;
}

interface Start {
  direction: Direction;
  edge: Edge;
  activeLow: boolean;
  keepsLevel: boolean;
}

const INVERTED = { none: 'none', rising: 'falling', falling: 'rising', both: 'both' } as const;

const linesBySystem = new WeakMap<System, Map<string, Line>>();
let spareBuffer: EdgeBuffer | undefined;

function setupFor(direction: Direction, edge: Edge, activeLow: boolean): Setup {
  if (direction === 'in') return { direction: 'input', edges: activeLow ? INVERTED[edge] : edge };
  return { direction: 'output', value: direction === 'high' ? 1 : 0 };
}

function openLines(): Map<string, Line> {
  const system = currentSystem();
  const lines = linesBySystem.get(system) ?? new Map<string, Line>();
  linesBySystem.set(system, lines);
  return lines;
}

const keyOf = ({ chip, offset }: Place): string => `${chip}:${offset}`;

/**
 * The state that sysfs would keep for an exported line, shared by every `Gpio` on that line. The request is never
 * active-low, since an output's voltage must not change when `activeLow` does.
 */
export class Line {
  direction: 'in' | 'out';
  edge: Edge;
  activeLow: boolean;
  /** The number of edges so far, as of the last delivery or `catchUp`. */
  edgeCount = 0;
  readonly #request: LineRequest;
  readonly #place: Place;
  readonly #offset: number;
  #debounceMs = 0;
  readonly #watchers = new Set<LineWatcher>();
  #delivering = false;

  static at(place: Place): Line | undefined {
    const line = openLines().get(keyOf(place));
    return line?.closed ? undefined : line;
  }

  constructor(place: Place, { direction, edge, activeLow, keepsLevel }: Start) {
    this.#request = takeLine(place, setupFor(direction, edge, activeLow), keepsLevel);
    this.#place = place;
    this.#offset = place.offset;
    this.direction = direction === 'in' ? 'in' : 'out';
    this.edge = edge;
    this.activeLow = activeLow;
    this.#request.on('error', (error) => {
      for (const watcher of [...this.#watchers]) isolate(() => watcher.onError(asFsError(error) as Error));
    });
    openLines().set(keyOf(place), this);
  }

  get closed(): boolean {
    return this.#request.closed;
  }

  get isWatched(): boolean {
    return this.#watchers.size > 0;
  }

  read(): Level {
    return (this.#request.get(this.#offset) ^ (this.activeLow ? 1 : 0)) as Level;
  }

  write(active: boolean): void {
    if (this.direction === 'in')
      throw fsError('EPERM', `this line is an input: call setDirection('out') first`);
    this.#request.set(this.#offset, active !== this.activeLow);
  }

  setDirection(direction: Direction): void {
    // Reconfiguring a line that is already an input would leave a gap in its edges.
    if (direction === 'in' && this.direction === 'in') return;
    this.#request.reconfigure({ lines: this.#offset, ...setupFor(direction, this.edge, this.activeLow) });
    this.direction = direction === 'in' ? 'in' : 'out';
  }

  setEdge(edge: Edge): void {
    if (edge !== this.edge) this.#detect(edge, this.activeLow);
  }

  setActiveLow(activeLow: boolean): void {
    if (activeLow === this.activeLow) return;
    try {
      if (INVERTED[this.edge] !== this.edge) this.#detect(this.edge, activeLow);
    } finally {
      // As in sysfs, the polarity changes even if the edge detection could not be changed to match.
      this.activeLow = activeLow;
      this.tellSimulator();
    }
  }

  /** Tells a simulator the polarity and the debounce, which it cannot learn from the request. */
  tellSimulator(debounceMs = this.#debounceMs): void {
    this.#debounceMs = debounceMs;
    currentSystem().attach?.({ type: 'pin', lines: [this.#place], activeLow: this.activeLow, debounceMs });
  }

  watch(watcher: LineWatcher): void {
    if (this.#watchers.size === 0) this.#request.on('batch', this.#deliver);
    this.#watchers.add(watcher);
  }

  unwatch(watcher: LineWatcher): void {
    if (this.#watchers.delete(watcher) && this.#watchers.size === 0)
      this.#request.off('batch', this.#deliver);
  }

  /** Reads and delivers the edges that the kernel has queued. */
  catchUp(): void {
    if (this.#delivering) return;
    // Take the spare buffer while it is in use, because a watcher may call catchUp on another line.
    const buffer = spareBuffer ?? new EdgeBuffer();
    spareBuffer = undefined;
    this.#request.drainEdges(buffer);
    this.#deliver(buffer);
    spareBuffer = buffer;
  }

  close(): void {
    this.#request.close();
  }

  #detect(edge: Edge, activeLow: boolean): void {
    // Drain the queued edges now, because a read does not drain them once the edge is 'none'.
    if (!this.isWatched) this.catchUp();
    if (this.direction === 'in') {
      this.#request.reconfigure({ lines: this.#offset, ...setupFor('in', edge, activeLow) });
    } else if (edge !== 'none') {
      // sysfs gives up the old interrupt before it fails to get the new one.
      this.edge = 'none';
      throw fsError('EIO', `an output has no edges: call setDirection('in') first`);
    }
    this.edge = edge;
  }

  readonly #deliver = (buffer: EdgeBuffer): void => {
    this.#delivering = true;
    this.edgeCount += buffer.length;
    for (let index = 0; index < buffer.length && this.isWatched && !this.closed; index++) {
      const value = buffer.rising(index) === this.activeLow ? 0 : 1;
      for (const watcher of [...this.#watchers]) isolate(() => watcher.onEdge(value));
    }
    this.#delivering = false;
  };
}
