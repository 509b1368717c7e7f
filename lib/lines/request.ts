import { invalid, show, toLevel, toList } from '../common/arguments.js';
import type { GpioError } from '../common/error.js';
import { MAX_LINES } from '../uapi/v2.js';
import { closedError } from './errors/translate.js';
import { EdgeBuffer } from './events/edge-buffer.js';
import { EdgeSource } from './events/edge-source.js';
import { Emitter } from './events/emitter.js';
import { Feed } from './events/feed.js';
import { recordHolding } from './holding/holders.js';
import type { LineTable } from './holding/line-table.js';
import type { LineValues } from './holding/line-values.js';
import type { RequestSettings } from './holding/request-settings.js';
import { toPublicSettings } from './settings/settings.js';
import type { LineHandle } from './types/abi.js';
import type {
  EdgeEvent,
  Level,
  LineChanges,
  LineId,
  LineSettings,
  RequestOptions,
} from './types/settings.js';

interface LineRequestEvents {
  edge: [event: EdgeEvent];
  /** The request's own buffer, valid until the listener returns. */
  batch: [buffer: EdgeBuffer];
  error: [error: GpioError];
  close: [];
}

/** Lines that this process holds, until `close()` or the end of the process or worker. */
export class LineRequest extends Emitter<LineRequestEvents> {
  /** In the order given. */
  readonly offsets: readonly number[];
  readonly #handle: LineHandle;
  readonly #table: LineTable;
  readonly #settings: RequestSettings;
  readonly #values: LineValues;
  readonly #edges: EdgeSource;
  readonly #feed: Feed<EdgeEvent>;
  readonly #forgetHolding: () => void;

  /** @internal */
  constructor(
    handle: LineHandle,
    table: LineTable,
    settings: RequestSettings,
    options: Required<RequestOptions>,
  ) {
    super();
    this.offsets = table.offsets;
    this.#handle = handle;
    this.#table = table;
    this.#settings = settings;
    this.#values = settings.values;
    this.#edges = new EdgeSource(handle, table, settings, options.eventBufferSize);
    this.#feed = new Feed(this, this.#edges);
    this.#forgetHolding = recordHolding({ path: table.chip.path, offsets: table.offsets, ...options });
  }

  /** The running total, over all lines, of events that the kernel or a slow iterator dropped. */
  get lostEvents(): number {
    return this.#edges.lost;
  }

  get(line: LineId): Level {
    this.#requireOpen();
    return this.#values.get(this.#table.indexOf(line));
  }

  set(line: LineId, value: Level | boolean): void {
    this.#requireOpen();
    this.#values.set(this.#table.indexOf(line), toLevel(value));
  }

  /**
   * Inverts the first line, for `Pin`.
   * @internal
   */
  toggleFirst(): Level {
    this.#requireOpen();
    return this.#settings.toggle(0);
  }

  /** Reads the given lines, or all, in one ioctl. */
  getValues(lines: Iterable<LineId> = this.offsets): Level[] {
    this.#requireOpen();
    const ids = typeof lines === 'string' ? [lines] : (toList(lines, 'lines', MAX_LINES) as LineId[]);
    return this.#values.getEach(ids.map((line) => this.#table.indexOf(line)));
  }

  /** Sets several lines in one ioctl. A `Map` will do. */
  setValues(values: Iterable<readonly [LineId, Level | boolean]>): void {
    this.#requireOpen();
    const pairs = toList(values, '[line, value] pairs', MAX_LINES).map((pair) => {
      if (Array.isArray(pair) && pair.length === 2) return pair as [LineId, unknown];
      throw invalid(`expected a [line, value] pair, not ${show(pair)}`);
    });
    const levels = pairs.map(([, value]) => toLevel(value));
    this.#values.setEach(this.#table.distinctIndexes(pairs.map(([line]) => line)), levels);
  }

  /** Bit n is `offsets[n]`. Bits outside the mask are 0. */
  getBits(mask?: bigint): bigint {
    this.#requireOpen();
    return this.#values.getBits(mask);
  }

  /** Bit n is `offsets[n]`. Lines outside the mask keep their level. */
  setBits(bits: bigint, mask?: bigint): void {
    this.#requireOpen();
    this.#values.setBits(bits, mask);
  }

  /** The settings that apply to the line's direction. An output's `value` is the one last set. */
  settings(line: LineId): LineSettings {
    this.#requireOpen();
    return toPublicSettings(this.#settings.current(this.#table.indexOf(line)));
  }

  /** Merges changes into the current settings. Outputs keep their logical value unless given a new one. */
  reconfigure(changes: LineChanges | Iterable<LineChanges>): void {
    this.#requireOpen();
    this.#settings.reconfigure(changes);
  }

  /** Ends on `close()`; rejects with `AbortError` when the signal aborts. */
  edges(options?: { signal?: AbortSignal }): AsyncIterableIterator<EdgeEvent> {
    this.#requireOpen();
    return this.#feed.iterate(options);
  }

  /** Fills the buffer and returns the count. Blocks the thread for up to `timeoutMs` until there is an event. */
  readEdges(buffer: EdgeBuffer, timeoutMs = 0): number {
    this.#requireOpen();
    const records = EdgeBuffer.recordsOf(buffer);
    if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
      throw invalid(`timeoutMs must be a number from 0 to Infinity, not ${show(timeoutMs)}`);
    }
    if (this.#feed.hasReaders) {
      throw invalid(
        'readEdges would take events from the listeners or iterators of this request: remove them first',
      );
    }
    return this.#edges.readInto(records, timeoutMs);
  }

  /** Lets listeners and waiting iterators keep the process alive, which is the default. */
  ref(): this {
    this.#feed.setReferenced(true);
    return this;
  }

  unref(): this {
    this.#feed.setReferenced(false);
    return this;
  }

  /** @internal */
  protected listenersChanged(): void {
    this.refuseListeners(
      ['rising', 'falling', 'change'],
      'listen for "edge", and choose edges with the setting',
    );
    this.#feed.listenersChanged();
  }

  /** @internal */
  protected release(): void {
    this.#feed.close();
    this.#forgetHolding();
    this.#handle.close();
  }

  #requireOpen(): void {
    if (this.closed) throw this.#feed.failure ?? closedError(`the request for ${this.#table.describeAll()}`);
  }
}
