import type { LineInfo } from './chips.js';
import type { EventClock } from './settings.js';

/** A watched line was requested, released or reconfigured, by any program. */
export interface InfoEvent {
  /** What happened to the line. */
  change: 'requested' | 'released' | 'reconfigured';
  /** When it happened, in nanoseconds on the clock of `process.hrtime.bigint()`. */
  timestampNs: bigint;
  /** The line after the change. */
  line: LineInfo;
}

/** A change of an input's level. It is a plain object, and may be kept. */
export interface EdgeEvent {
  /** The line's position on its chip. */
  offset: number;
  /** The line's name, if it has one. */
  name: string | undefined;
  /** The kind of edge. `'rising'` is from inactive to active, so on an `activeLow` line the voltage fell. */
  edge: 'rising' | 'falling';
  /** When the kernel saw it, in nanoseconds on `clock`. `JSON.stringify` refuses a bigint, so make it a string first. */
  timestampNs: bigint;
  /** The clock of `timestampNs`. */
  clock: EventClock;
  /** Its number among the request's events. It counts from 1, and wraps at 2³². */
  seqno: number;
  /** Its number among this line's events. It counts from 1, and wraps at 2³². */
  lineSeqno: number;
  /** How many of this line's events were dropped just before this one. */
  lost: number;
}

export interface Abortable {
  /** Ends the wait with an `AbortError`. Default: none. */
  signal?: AbortSignal;
}
