// How `gpioline simulate` and the simulator inside its program talk: a line of JSON for each message.
// Both ways work with plain reads and writes, so a program that never yields to the event loop is served too.

/** Holds the command's pid, so that the program's own children do not take the descriptors for theirs. */
export const PANEL_VARIABLE = 'GPIOLINE_PANEL_OF';
/** A pipe, from the program. */
export const REPORTS_FD = 3;
/** A file that grows, to the program. Unlike a pipe's, its reads never block. */
export const PRESSES_FD = 4;

export interface LineReport {
  /** `chip:offset`, or `chip:channel`. */
  address: string;
  name: string;
  type: 'output' | 'input' | 'dimmer';
  /** The level on the wire, or a PWM channel's duty. */
  value: number;
  activeLow: boolean;
  held: boolean;
  /** Milliseconds since 1970. */
  timeMs: number;
}

export interface Press {
  address: string;
  closed: boolean;
}
