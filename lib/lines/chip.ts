import { GpioError } from '../common/error.js';
import { unwatchLineInfo } from '../system/calls.js';
import { currentSystem } from '../system/current.js';
import { linux } from '../system/linux.js';
import { acquire } from './acquire.js';
import { closedError } from './errors/translate.js';
import { Emitter } from './events/emitter.js';
import { Feed } from './events/feed.js';
import { InfoSource } from './events/info-source.js';
import type { Device } from './finding/chip-file.js';
import type { LineRequest } from './request.js';
import { parseConfig, parseOptions } from './settings/config.js';
import { toLineInfo } from './settings/settings.js';
import type { ChipInfo, InfoEvent, LineConfig, LineId, LineInfo, RequestOptions } from './types/settings.js';

interface ChipEvents {
  info: [event: InfoEvent];
  error: [error: GpioError];
  close: [];
}

/** An open GPIO chip. Closing it ends its watches, but not its requests. */
export class Chip extends Emitter<ChipEvents> {
  readonly info: ChipInfo;
  readonly #device: Device;
  readonly #feed: Feed<InfoEvent>;
  readonly #watched = new Set<number>();

  /** @internal */
  constructor(device: Device) {
    super();
    this.info = device.info;
    this.#device = device;
    this.#feed = new Feed(this, new InfoSource(device));
  }

  lineInfo(line: LineId): LineInfo {
    return this.#device.lineInfo(this.#offsetOf(line));
  }

  lines(): LineInfo[] {
    return Array.from({ length: this.info.lineCount }, (_, offset) => this.lineInfo(offset));
  }

  /** Takes 1 to 64 lines. The request outlives the chip. */
  request(config: LineConfig | Iterable<LineConfig>, options: RequestOptions = {}): LineRequest {
    this.#requireOpen();
    if (this.#device.system === linux && currentSystem() !== linux) {
      throw new GpioError('CHIP_NOT_FOUND', `${this.info.path} is a real chip, and a simulation is running`);
    }
    return acquire(this.#device, parseConfig(config), parseOptions(options));
  }

  /** Starts `'info'` events for a line, and returns its state at that moment. Linux 5.7. */
  watch(line: LineId): LineInfo {
    const offset = this.#offsetOf(line);
    if (this.#watched.has(offset)) return this.lineInfo(offset);
    const info = this.#device.attempt(`watch line ${offset} of`, () => this.#device.abi.watchLine(offset));
    this.#watched.add(offset);
    return toLineInfo(info);
  }

  unwatch(line: LineId): void {
    const offset = this.#offsetOf(line);
    if (!this.#watched.delete(offset)) return;
    this.#device.attempt(`unwatch line ${offset} of`, () => unwatchLineInfo(this.#device.descriptor, offset));
  }

  /** Ends on `close()`; rejects with `AbortError` when the signal aborts. */
  infoEvents(options?: { signal?: AbortSignal }): AsyncIterableIterator<InfoEvent> {
    this.#requireOpen();
    return this.#feed.iterate(options);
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
    this.#feed.listenersChanged();
  }

  /** @internal */
  protected release(): void {
    this.#feed.close();
    this.#device.close();
  }

  #offsetOf(line: LineId): number {
    this.#requireOpen();
    return this.#device.offsetOf(line);
  }

  #requireOpen(): void {
    if (this.closed) throw this.#feed.failure ?? closedError(this.info.name);
  }
}
