import type { LineInfo } from './chips.js';
import type { EventClock } from './settings.js';

export interface InfoEvent {
  change: 'requested' | 'released' | 'reconfigured';
  /** On the monotonic clock. */
  timestampNs: bigint;
  line: LineInfo;
}

/** A plain object that may be kept. */
export interface EdgeEvent {
  offset: number;
  name: string | undefined;
  edge: 'rising' | 'falling';
  timestampNs: bigint;
  clock: EventClock;
  seqno: number;
  lineSeqno: number;
  /** Events dropped on this line just before this one. */
  lost: number;
}
