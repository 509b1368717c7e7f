/** A logical level, after `activeLow`. */
export type Level = 0 | 1;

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

/** Every setting, with defaults filled in. */
export interface Settings {
  readonly direction: 'input' | 'output' | 'as-is';
  readonly value: Level;
  readonly activeLow: boolean;
  readonly bias: Bias;
  readonly drive: Drive;
  readonly edges: Edges;
  readonly debounceUs: number;
  readonly eventClock: EventClock;
}
