import { invalid, show, toLevel, toList } from '../common/arguments.js';
import type { GpioError } from '../common/error.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import { MAX_LINES } from '../uapi/v2.js';
import { EdgeBuffer } from './events/edge-buffer.js';
import { EdgeSource } from './events/edge-source.js';
import { FeedEmitter } from './events/feed-emitter.js';
import { recordHolding } from './holding/holders.js';
import type { LineTable } from './holding/line-table.js';
import type { LineValues } from './holding/line-values.js';
import type { RequestSettings } from './holding/request-settings.js';
import { toPublicSettings } from './settings/settings.js';
import type { LineHandle } from './types/abi.js';
import type { LineRef } from './types/chips.js';
import type { Abortable, EdgeEvent } from './types/events.js';
import type { LineChanges, RequestOptions } from './types/requests.js';
import type { Level, LineSettings } from './types/settings.js';

interface LineRequestEvents {
  /** An input has changed. */
  edge: [event: EdgeEvent];
  /** A batch of events was read. The buffer is the request's own, and is valid only until the listener returns. */
  batch: [buffer: EdgeBuffer];
  /** The chip was unplugged, or reading its events failed. The object has closed. */
  error: [error: GpioError];
  /** The object has closed. */
  close: [];
}

/**
 * Lines that this process holds, until `close()` or the end of the process or worker.
 * For inputs that have the `edges` setting it emits `'edge'`, and `'batch'` for each read.
 */
export class LineRequest extends FeedEmitter<LineRequestEvents, EdgeEvent> {
  /** The lines' offsets, in the order in which they were given. */
  readonly offsets: readonly number[];
  readonly #handle: LineHandle;
  readonly #table: LineTable;
  readonly #settings: RequestSettings;
  readonly #values: LineValues;
  readonly #edges: EdgeSource;
  readonly #forgetHolding: () => void;

  /** @internal */
  constructor(
    handle: LineHandle,
    table: LineTable,
    settings: RequestSettings,
    options: Required<RequestOptions>,
  ) {
    const edges = new EdgeSource(handle, table, settings, options.eventBufferSize);
    super(edges, `the request for ${table.describeAll()}`);
    this.offsets = table.offsets;
    this.#handle = handle;
    this.#table = table;
    this.#settings = settings;
    this.#values = settings.values;
    this.#edges = edges;
    this.#forgetHolding = recordHolding({ path: table.chip.path, offsets: table.offsets, ...options });
  }

  /** The running total, over all lines, of events that the kernel or a slow iterator dropped. */
  get lostEvents(): number {
    return this.#edges.lost;
  }

  /** Reads one line's level. */
  get(line: LineRef): Level {
    this.requireOpen();
    return this.#values.get(this.#table.indexOf(line));
  }

  /** Drives one output: 1 or `true` is active, and 0 or `false` is inactive. */
  set(line: LineRef, value: Level | boolean): void {
    this.requireOpen();
    this.#values.set(this.#table.indexOf(line), toLevel(value));
  }

  /**
   * Inverts the first line, for `Pin`.
   * @internal
   */
  toggleFirst(): Level {
    this.requireOpen();
    return this.#settings.toggle(0);
  }

  /** Reads these lines at one moment. Default: all, in the order of `offsets`. */
  getValues(lines: Iterable<LineRef> = this.offsets): Level[] {
    this.requireOpen();
    const ids = typeof lines === 'string' ? [lines] : (toList(lines, 'lines', MAX_LINES) as LineRef[]);
    return this.#values.getEach(ids.map((line) => this.#table.indexOf(line)));
  }

  /** Drives several outputs at one moment, from `[line, value]` pairs or a `Map`. */
  setValues(values: Iterable<readonly [LineRef, Level | boolean]>): void {
    this.requireOpen();
    const pairs = toList(values, '[line, value] pairs', MAX_LINES).map((pair) => {
      if (Array.isArray(pair) && pair.length === 2) return pair as [LineRef, unknown];
      throw invalid(`expected a [line, value] pair, not ${show(pair)}`);
    });
    const levels = pairs.map(([, value]) => toLevel(value));
    this.#values.setEach(this.#table.distinctIndexes(pairs.map(([line]) => line)), levels);
  }

  /** Reads lines as the bits of a bigint, where bit n is `offsets[n]`. Bits outside `mask` are 0. Default: all lines. */
  getBits(mask?: bigint): bigint {
    this.requireOpen();
    return this.#values.getBits(mask);
  }

  /** Drives outputs from a bigint, where bit n is `offsets[n]`. Lines outside `mask` keep their level. Default: all lines. */
  setBits(bits: bigint, mask?: bigint): void {
    this.requireOpen();
    this.#values.setBits(bits, mask);
  }

  /** Returns the settings that apply to the line's direction. An output's `value` is the one last set. */
  settings(line: LineRef): LineSettings {
    this.requireOpen();
    return toPublicSettings(this.#settings.current(this.#table.indexOf(line)));
  }

  /** Changes the given settings, and keeps the rest. Outputs keep their logical value unless given a new one. */
  reconfigure(changes: LineChanges | Iterable<LineChanges>): void {
    this.requireOpen();
    this.#settings.reconfigure(changes);
  }

  /**
   * Returns the `'edge'` events as an iterator for `for await`. It ends on `close()`, and rejects with `AbortError`
   * when the signal aborts.
   */
  edges(options?: Abortable): AsyncIterableIterator<EdgeEvent> {
    return this.iterate(options);
  }

  /**
   * Fills the buffer with the events that are queued, and returns their number. If there are none, it **blocks the
   * thread** for up to `timeoutMs` milliseconds. Default 0.
   */
  readEdges(buffer: EdgeBuffer, timeoutMs = 0): number {
    this.requireOpen();
    const records = EdgeBuffer.recordsOf(buffer);
    if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
      throw invalid(`timeoutMs must be a number from 0 to Infinity, not ${show(timeoutMs)}`);
    }
    if (this.hasReaders) {
      throw invalid(
        'readEdges would take events from the listeners or iterators of this request: remove them first',
      );
    }
    return this.#edges.readInto(records, timeoutMs);
  }

  /**
   * Reads the queued events without blocking, even though the request has a `'batch'` listener. Do not call it from
   * inside that listener.
   * @internal
   */
  drainEdges(buffer: EdgeBuffer): number {
    this.requireOpen();
    return this.#edges.readInto(EdgeBuffer.recordsOf(buffer), 0);
  }

  /**
   * The fields that identify this request in `console.log`.
   * @internal
   */
  get identity(): {
    chip: string;
    offsets: readonly number[];
    names: readonly (string | undefined)[];
    closed: boolean;
  } {
    const { chip, offsets, names } = this.#table;
    return { chip: chip.name, offsets, names, closed: this.closed };
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    return logged('LineRequest', this.identity, inspection);
  }

  /** @internal */
  protected override listenersChanged(): void {
    this.refuseListeners(
      ['rising', 'falling', 'change'],
      'listen for "edge", and choose edges with the setting',
    );
    super.listenersChanged();
  }

  /** @internal */
  protected override release(): void {
    super.release();
    this.#forgetHolding();
    this.#handle.close();
  }
}
