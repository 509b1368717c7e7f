/** 1 is active and 0 is inactive. Active is a high voltage, unless the line is `activeLow`. */
export type Level = 0 | 1;

/** The chip's internal resistor, which gives a line a level while nothing drives it. `'as-is'` leaves it alone. */
export type Bias = 'as-is' | 'disabled' | 'pull-up' | 'pull-down';

/** Which levels an output drives: both, only low (`'open-drain'`) or only high (`'open-source'`). */
export type Drive = 'push-pull' | 'open-drain' | 'open-source';

/** Which changes of an input give events. Rising is from inactive to active. */
export type Edges = 'none' | 'rising' | 'falling' | 'both';

/** The clock of timestamps: that of `process.hrtime`, that of `Date`, or a hardware timestamp engine. */
export type EventClock = 'monotonic' | 'realtime' | 'hte';

interface Polarity {
  /** Makes a low voltage read and write as 1, and swaps rising and falling edges. Default `false`. */
  activeLow?: boolean;
}

interface Biased extends Polarity {
  /** The chip's internal pull-up or pull-down resistor. A chip that has none ignores it. Default `'as-is'`. */
  bias?: Bias;
}

interface WithoutInputSettings {
  /** For inputs only. */
  edges?: undefined;
  /** For inputs only. */
  debounceUs?: undefined;
  /** For inputs only. */
  eventClock?: undefined;
}

interface WithoutOutputSettings {
  /** For outputs only. */
  value?: undefined;
  /** For outputs only. */
  drive?: undefined;
}

interface InputSettings extends Biased, WithoutOutputSettings {
  /** `'input'` reads the line. */
  direction: 'input';
  /** The changes that give events. Default `'none'`, but a `Pin` turns on those that its listeners need. */
  edges?: Edges;
  /** How many microseconds a level must last before events or `get` show it. 10,000 suits a button. Default 0: off. */
  debounceUs?: number;
  /** The clock of the events' timestamps. `'realtime'` needs Linux 5.11, and `'hte'` 5.19. Default `'monotonic'`. */
  eventClock?: EventClock;
}

interface OutputSettings extends Biased, WithoutInputSettings {
  /** `'output'` drives the line. */
  direction: 'output';
  /** The level driven from the moment of the request. Default 0. */
  value?: Level | boolean;
  /** Whether it drives both levels, only low (`'open-drain'`) or only high (`'open-source'`). Default `'push-pull'`. */
  drive?: Drive;
}

interface AsIsSettings extends Polarity, WithoutInputSettings, WithoutOutputSettings {
  /** `'as-is'` holds the line without changing its direction or level. */
  direction: 'as-is';
  /** For inputs and outputs only. */
  bias?: undefined;
}

/** How a line is used. Only `direction` is required, and it decides which other settings apply. */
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
