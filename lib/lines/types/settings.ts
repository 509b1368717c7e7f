/** A logical level, after `activeLow`. */
export type Level = 0 | 1;
/** An offset on a chip, or a line's name. */
export type LineId = number | string;
/** A number, a device name such as `'gpiochip0'`, a path or symlink, or a label. */
export type ChipId = number | string;

export type Bias = 'as-is' | 'disabled' | 'pull-up' | 'pull-down';
export type Drive = 'push-pull' | 'open-drain' | 'open-source';
export type Edges = 'none' | 'rising' | 'falling' | 'both';
export type EventClock = 'monotonic' | 'realtime' | 'hte';

interface InputSettings {
  direction: 'input';
  activeLow?: boolean;
  bias?: Bias;
  edges?: Edges;
  debounceUs?: number;
  eventClock?: EventClock;
  value?: undefined;
  drive?: undefined;
}

interface OutputSettings {
  direction: 'output';
  /** The level driven from the moment of the request. Default 0. */
  value?: Level | boolean;
  activeLow?: boolean;
  bias?: Bias;
  drive?: Drive;
  edges?: undefined;
  debounceUs?: undefined;
  eventClock?: undefined;
}

/** Holds a line without changing its direction or level. */
interface AsIsSettings {
  direction: 'as-is';
  activeLow?: boolean;
  value?: undefined;
  bias?: undefined;
  drive?: undefined;
  edges?: undefined;
  debounceUs?: undefined;
  eventClock?: undefined;
}

export type LineSettings = InputSettings | OutputSettings | AsIsSettings;
export type LineConfig = LineSettings & { lines: LineId | Iterable<LineId> };
export type LineChanges = Partial<LineSettings> & { lines: LineId | Iterable<LineId> };

export interface RequestOptions {
  /** The name that other programs see as the holder, cut to 31 bytes. Default `<program>[<pid>]`. */
  consumer?: string;
  /** How many edge events the kernel queues: 2 to 1024, rounded up to a power of two. Default 1024. */
  eventBufferSize?: number;
}

export interface ChipInfo {
  readonly path: string;
  readonly name: string;
  readonly label: string;
  readonly lineCount: number;
}

export interface LineInfo {
  offset: number;
  name: string | undefined;
  used: boolean;
  consumer: string | undefined;
  direction: 'input' | 'output';
  activeLow: boolean;
  bias: Bias;
  drive: Drive;
  edges: Edges;
  debounceUs: number;
  eventClock: EventClock;
}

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
