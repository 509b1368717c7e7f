// What the page and its server say to each other. They come in one package, so none of this is stable API.
import type { History } from '../common/history.js';
import type { DeviceState, Health } from './device.js';

/** The server sends an update at least this often, so that the page can tell a quiet board from a dead connection. */
export const HEARTBEAT_MS = 2000;

/**
 * The header in which the page sends the time of a click, by the board's `Date.now()`. The board refuses an on that is
 * too old, since a phone's network can delay a request for minutes and open a door when nobody is there.
 */
export const SENT_AT_HEADER = 'gpioline-sent-at';

/** The `page:` part of a board file. */
export interface PageConfig {
  port: number;
  listen: string;
  cert_file?: string;
  key_file?: string;
}

/** The answer to `GET /page`, from which `ctl` makes the page's address. */
export interface PageAccess {
  protocol: 'http' | 'https';
  listen: string;
  port: number;
  token: string;
  /** The host names and addresses in the page's TLS certificate. */
  names: string[];
}

/** The control with which the page operates a simulated device. */
type SimControl = 'contact' | 'knob' | 'reader' | 'remote' | 'reading';

/** A device's state, plus the fields that only the page uses. */
export interface CardState extends DeviceState {
  sim_control?: SimControl;
  /** A press of its contact must last longer than this to count. */
  debounce_ms?: number;
  /** The value in words, where the kind's own words would not fit. */
  words?: string;
  /** A remark beside the value, such as the level on the wire. */
  remark?: string;
}

/** Milliseconds since 1970, and a value. It is null while the value is not known. */
export type Point = [timeMs: number, value: number | null];

export interface CardUpdate {
  state: CardState;
  /** The values since the last update, oldest first. */
  points: Point[];
  /** Whether the points replace those that the page has, instead of being appended. */
  isFresh: boolean;
}

/** The program that `gpioline simulate` runs. */
export interface ProgramState {
  startedAtMs: number;
  ending?: { text: string; isFailure: boolean; timeMs: number };
  /** The last part of the program's output. */
  output: string;
  /** False once `gpioline simulate` itself is ending. */
  canRunAgain: boolean;
}

/** One message from the server to the page. The server sends the next only after the page has acknowledged this one. */
export interface PageUpdate {
  /** Identifies the build of the page that the server has. */
  build: string;
  nowMs: number;
  cards: CardUpdate[];
  /** Whether some cards have still to be sent for the first time. */
  isPartial: boolean;
  // Each of the rest is sent only when it has changed.
  names?: string[];
  board?: Pick<Health, 'id' | 'location' | 'simulated' | 'lost_events' | 'problems'>;
  /** For each device that a guard keeps off, by name, the reason in words. */
  heldBack?: Record<string, string>;
  program?: ProgramState;
}

/** A card's past values. NaN stands for a time when the value was not known. */
export interface Past {
  history: History<unknown>;
  toValue(this: void, reading: number): number;
}

/** What the page shows: a board's devices, or a simulated program's. */
export interface PageSource {
  /** The cards' names, in the order in which they are shown. */
  names(): string[];
  card(name: string): { state: CardState; past: Past } | undefined;
  health(): Health;
  heldBack?(): Record<string, string>;
  program?(): ProgramState;
  /** Operates a card's `sim_control`. `operation` comes from the page, and has not been checked. */
  operate(name: string, operation: unknown): void;
  runAgain?(): void;
  /** The listener gets no name when something other than a card has changed. */
  onChange(listener: (name?: string) => void): void;
}

export function exposedTokenWarning(listen: string): string {
  return `the page is plain HTTP on ${listen}, so whoever can watch the network can take its token: for HTTPS, give it a cert_file and a key_file`;
}
