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

/** Requested lines. Values and events have their v2 layouts. */
export interface LineHandle {
  /** The `gpio_v2_line_values` that `getValues` and `setValues` work on. */
  readonly values: ArrayBuffer;
  /** A reconfiguration may replace it. */
  readonly getValues: () => void;
  readonly setValues: () => void;
  /** The clock of events that ask for none. */
  readonly defaultClock: EventClock;
  /** Throws for settings that cannot be sent, and returns the call that sends them, which may fail half-way. */
  prepare(settings: readonly Settings[]): () => void;
  /** The settings that the handle provides itself, which the kernel's line info therefore does not show. */
  readonly ownSettings?: Partial<Settings>;
  /** Fills memory with `gpio_v2_line_event`s, without blocking, and returns the number of bytes. */
  readEvents(memory: Buffer): number;
  wait(timeoutMs: number): void;
  /** Does the same as events come. A handle has one reader, which is closed first. */
  reader(memory: Buffer, receiver: Receiver): Reader;
  close(): void;
}
