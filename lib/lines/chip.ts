import { GpioError } from '../common/error.js';
import { unwatchLineInfo } from '../system/calls.js';
import { isSimulated } from '../system/current.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import { linux } from '../system/linux.js';
import { acquire } from './acquire.js';
import { FeedEmitter } from './events/feed-emitter.js';
import { InfoSource } from './events/info-source.js';
import type { ChipFile } from './finding/chip-file.js';
import { idOnChip } from './finding/locate.js';
import type { LineRequest } from './request.js';
import { parseConfig, parseOptions } from './settings/config.js';
import { toLineInfo } from './settings/settings.js';
import type { ChipInfo, LineInfo, LineRef } from './types/chips.js';
import type { Abortable, InfoEvent } from './types/events.js';
import type { LineConfig, RequestOptions } from './types/requests.js';

interface ChipEvents {
  /** A watched line has changed. */
  info: [event: InfoEvent];
  /** The chip was unplugged, or reading its events failed. The object has closed. */
  error: [error: GpioError];
  /** The object has closed. */
  close: [];
}

/**
 * An open GPIO chip, from `openChip`. It emits `'info'` for the lines that it watches.
 * Closing it ends its watches, but not its requests.
 */
export class Chip extends FeedEmitter<ChipEvents, InfoEvent> {
  /** The chip's path, name, label and number of lines. */
  readonly info: ChipInfo;
  readonly #file: ChipFile;
  readonly #watched = new Set<number>();

  /** @internal */
  constructor(file: ChipFile) {
    super(new InfoSource(file.abi, file.info.name), file.info.name);
    this.info = file.info;
    this.#file = file;
  }

  /** Returns a line's holder and settings, without requesting the line. */
  lineInfo(line: LineRef): LineInfo {
    return this.#file.lineInfo(this.#offsetOf(line));
  }

  /** Returns the `lineInfo` of every line, in the order of their offsets. */
  lines(): LineInfo[] {
    return Array.from({ length: this.info.lineCount }, (_, offset) => this.lineInfo(offset));
  }

  /**
   * Returns a line's name, or '' if it has none. It is cheaper than `lineInfo`, for a search through many lines.
   * @internal
   */
  nameAt(offset: number): string {
    return this.#file.nameAt(offset);
  }

  /** Requests 1 to 64 of the chip's lines, as `requestLines` does. The request stays open when the chip is closed. */
  request(config: LineConfig | Iterable<LineConfig>, options: RequestOptions = {}): LineRequest {
    this.requireOpen();
    if (this.#file.system === linux && isSimulated()) {
      throw new GpioError('CHIP_NOT_FOUND', `${this.info.path} is a real chip, and a simulation is running`);
    }
    return acquire(this.#file, parseConfig(config), parseOptions(options));
  }

  /** Starts `'info'` events for a line, and returns its state at that moment. It needs Linux 5.7. */
  watch(line: LineRef): LineInfo {
    const offset = this.#offsetOf(line);
    if (this.#watched.has(offset)) return this.lineInfo(offset);
    const info = this.#file.attempt(`watch line ${offset} of`, () => this.#file.abi.watchLine(offset));
    this.#watched.add(offset);
    return toLineInfo(info);
  }

  /** Stops `'info'` events for a line. */
  unwatch(line: LineRef): void {
    const offset = this.#offsetOf(line);
    if (!this.#watched.delete(offset)) return;
    this.#file.attempt(`unwatch line ${offset} of`, () => unwatchLineInfo(this.#file.descriptor, offset));
  }

  /**
   * Returns the `'info'` events as an iterator for `for await`. It ends on `close()`, and rejects with `AbortError`
   * when the signal aborts.
   */
  infoEvents(options?: Abortable): AsyncIterableIterator<InfoEvent> {
    return this.iterate(options);
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    return logged('Chip', { ...this.info, closed: this.closed }, inspection);
  }

  /** @internal */
  protected override release(): void {
    super.release();
    this.#file.close();
  }

  #offsetOf(line: LineRef): number {
    this.requireOpen();
    return this.#file.offsetOf(idOnChip(line, this.info));
  }
}
