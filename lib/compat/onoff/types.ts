// These types keep the names that they have in onoff's own declarations.

/** The active level. */
export type High = 1;

/** The inactive level. */
export type Low = 0;

/** A level. 1 is a high voltage, unless the line is active-low. */
export type BinaryValue = High | Low;

/** `'high'` and `'low'` make an output with that voltage, whatever `activeLow` says. `'out'` is `'low'`. */
export type Direction = 'in' | 'out' | 'high' | 'low';

/** The changes of an input that call its watchers. Rising is from 0 to 1, after `activeLow`. */
export type Edge = 'none' | 'rising' | 'falling' | 'both';

/** The last argument of `new Gpio`. */
export interface Options {
  /** Watchers get the level once no edge has come for this many milliseconds. Default 0: they get every edge. */
  debounceTimeout?: number;
  /** Makes a low voltage read and write as 1. Default `false`. */
  activeLow?: boolean;
  /** With `false`, a line that is an output already keeps its level. Default `true`. */
  reconfigureDirection?: boolean;
}

/** A callback that gets an error, or else the level. */
export type ValueCallback = (error: Error | null | undefined, value: BinaryValue) => void;
