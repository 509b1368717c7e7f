import { invalid, show, toLevel, toList } from '../common/arguments.js';
import type { GpioError } from '../common/error.js';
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
import type { LineId } from './types/chips.js';
import type { EdgeEvent } from './types/events.js';
import type { LineChanges, RequestOptions } from './types/requests.js';
import type { Level, LineSettings } from './types/settings.js';

interface LineRequestEvents {
  edge: [event: EdgeEvent];
  /** The request's own buffer, valid until the listener returns. */
  batch: [buffer: EdgeBuffer];
  error: [error: GpioError];
  close: [];
}

/** Lines that this process holds, until `close()` or the end of the process or worker. */
export class LineRequest extends FeedEmitter<LineRequestEvents, EdgeEvent> {
  /** In the order given. */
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

  get(line: LineId): Level {
    this.requireOpen();
    return this.#values.get(this.#table.indexOf(line));
  }

  set(line: LineId, value: Level | boolean): void {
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

  /** Reads the given lines, or all, in one ioctl. */
  getValues(lines: Iterable<LineId> = this.offsets): Level[] {
    this.requireOpen();
    const ids = typeof lines === 'string' ? [lines] : (toList(lines, 'lines', MAX_LINES) as LineId[]);
    return this.#values.getEach(ids.map((line) => this.#table.indexOf(line)));
  }

  /** Sets several lines in one ioctl. A `Map` will do. */
  setValues(values: Iterable<readonly [LineId, Level | boolean]>): void {
    this.requireOpen();
    const pairs = toList(values, '[line, value] pairs', MAX_LINES).map((pair) => {
      if (Array.isArray(pair) && pair.length === 2) return pair as [LineId, unknown];
      throw invalid(`expected a [line, value] pair, not ${show(pair)}`);
    });
    const levels = pairs.map(([, value]) => toLevel(value));
    this.#values.setEach(this.#table.distinctIndexes(pairs.map(([line]) => line)), levels);
  }

  /** Bit n is `offsets[n]`. Bits outside the mask are 0. */
  getBits(mask?: bigint): bigint {
    this.requireOpen();
    return this.#values.getBits(mask);
  }

  /** Bit n is `offsets[n]`. Lines outside the mask keep their level. */
  setBits(bits: bigint, mask?: bigint): void {
    this.requireOpen();
    this.#values.setBits(bits, mask);
  }

  /** The settings that apply to the line's direction. An output's `value` is the one last set. */
  settings(line: LineId): LineSettings {
    this.requireOpen();
    return toPublicSettings(this.#settings.current(this.#table.indexOf(line)));
  }

  /** Merges changes into the current settings. Outputs keep their logical value unless given a new one. */
  reconfigure(changes: LineChanges | Iterable<LineChanges>): void {
    this.requireOpen();
    this.#settings.reconfigure(changes);
  }

  /** Ends on `close()`; rejects with `AbortError` when the signal aborts. */
  edges(options?: { signal?: AbortSignal }): AsyncIterableIterator<EdgeEvent> {
    return this.iterate(options);
  }

  /** Fills the buffer and returns the count. Blocks the thread for up to `timeoutMs` until there is an event. */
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
