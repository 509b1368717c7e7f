import { GpioError } from '../common/error.js';
import { unwatchLineInfo } from '../system/calls.js';
import { isSimulated } from '../system/current.js';
import { linux } from '../system/linux.js';
import { acquire } from './acquire.js';
import { FeedEmitter } from './events/feed-emitter.js';
import { InfoSource } from './events/info-source.js';
import type { ChipFile } from './finding/chip-file.js';
import type { LineRequest } from './request.js';
import { parseConfig, parseOptions } from './settings/config.js';
import { toLineInfo } from './settings/settings.js';
import type { ChipInfo, LineId, LineInfo } from './types/chips.js';
import type { InfoEvent } from './types/events.js';
import type { LineConfig, RequestOptions } from './types/requests.js';

interface ChipEvents {
  info: [event: InfoEvent];
  error: [error: GpioError];
  close: [];
}

/** An open GPIO chip. Closing it ends its watches, but not its requests. */
export class Chip extends FeedEmitter<ChipEvents, InfoEvent> {
  readonly info: ChipInfo;
  readonly #file: ChipFile;
  readonly #watched = new Set<number>();

  /** @internal */
  constructor(file: ChipFile) {
    super(new InfoSource(file.abi, file.info.name), file.info.name);
    this.info = file.info;
    this.#file = file;
  }

  lineInfo(line: LineId): LineInfo {
    return this.#file.lineInfo(this.#offsetOf(line));
  }

  lines(): LineInfo[] {
    return Array.from({ length: this.info.lineCount }, (_, offset) => this.lineInfo(offset));
  }

  /** Takes 1 to 64 lines. The request outlives the chip. */
  request(config: LineConfig | Iterable<LineConfig>, options: RequestOptions = {}): LineRequest {
    this.requireOpen();
    if (this.#file.system === linux && isSimulated()) {
      throw new GpioError('CHIP_NOT_FOUND', `${this.info.path} is a real chip, and a simulation is running`);
    }
    return acquire(this.#file, parseConfig(config), parseOptions(options));
  }

  /** Starts `'info'` events for a line, and returns its state at that moment. Linux 5.7. */
  watch(line: LineId): LineInfo {
    const offset = this.#offsetOf(line);
    if (this.#watched.has(offset)) return this.lineInfo(offset);
    const info = this.#file.attempt(`watch line ${offset} of`, () => this.#file.abi.watchLine(offset));
    this.#watched.add(offset);
    return toLineInfo(info);
  }

  unwatch(line: LineId): void {
    const offset = this.#offsetOf(line);
    if (!this.#watched.delete(offset)) return;
    this.#file.attempt(`unwatch line ${offset} of`, () => unwatchLineInfo(this.#file.descriptor, offset));
  }

  /** Ends on `close()`; rejects with `AbortError` when the signal aborts. */
  infoEvents(options?: { signal?: AbortSignal }): AsyncIterableIterator<InfoEvent> {
    return this.iterate(options);
  }

  /** @internal */
  protected override release(): void {
    super.release();
    this.#file.close();
  }

  #offsetOf(line: LineId): number {
    this.requireOpen();
    return this.#file.offsetOf(line);
  }
}
