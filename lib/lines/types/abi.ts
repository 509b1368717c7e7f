// What chips and requests need from the kernel, whichever uAPI version it speaks.
import type { Reader, Receiver } from '../../system/system.js';
import type { RawInfoChange, RawLineInfo } from '../../uapi/records.js';
import type { RequestOptions } from './requests.js';
import type { EventClock, Settings } from './settings.js';

export interface ChipAbi {
  readonly version: 1 | 2;
  lineInfo(offset: number): RawLineInfo;
  watchLine(offset: number): RawLineInfo;
  reader(memory: Buffer, receiver: Receiver): Reader;
  decodeInfoChanges(memory: Buffer, byteCount: number): RawInfoChange[];
  request(
    offsets: readonly number[],
    settings: readonly Settings[],
    options: Required<RequestOptions>,
  ): LineHandle;
}

/** A handle to requested lines. Values and events use the v2 layouts, whichever version the kernel speaks. */
export interface LineHandle {
  /** The `gpio_v2_line_values` that `getValues` and `setValues` work on. */
  readonly values: ArrayBuffer;
  /** Reads the levels into `values`. Do not keep this function, since a reconfiguration may replace it. */
  readonly getValues: () => void;
  readonly setValues: () => void;
  /** The clock that stamps events when `eventClock` has its default value. */
  readonly defaultClock: EventClock;
  /**
   * Throws if the settings cannot be sent, and otherwise returns a function that sends them. That may fail half-way.
   */
  prepare(settings: readonly Settings[]): () => void;
  /** The settings that the handle provides itself, which the kernel's line info therefore does not show. */
  readonly ownSettings?: Partial<Settings>;
  /** Fills memory with `gpio_v2_line_event`s, without blocking, and returns the number of bytes. */
  readEvents(memory: Buffer): number;
  wait(timeoutMs: number): void;
  /**
   * Creates a reader that fills memory as events arrive. A handle has one reader, which must be closed before the
   * handle.
   */
  reader(memory: Buffer, receiver: Receiver): Reader;
  close(): void;
}
