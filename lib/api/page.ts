// What the page and its server say to each other. They come in one package, so none of this is stable API.
import type { History } from '../common/history.js';
import type { DeviceState, Health } from './device.js';

/** The server sends an update at least this often, so that the page can tell a quiet board from a dead connection. */
export const HEARTBEAT_MS = 2000;

/**
 * The page gives each command the time of its click, by the board's `Date.now()`. A phone's network can hold a request
 * for minutes, and deliver it when nobody is there to see the door open.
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
  /** The names and addresses that its certificate is for. */
  names: string[];
}

/** What stands in for the outside world at a simulated device. */
export type SimControl = 'contact' | 'knob' | 'reader' | 'remote' | 'reading';

/** A device, with what only the page shows of it. */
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
  /** Whether the points take the place of those that the page has. */
  isFresh: boolean;
}

/** The program that `gpioline simulate` runs. */
export interface ProgramState {
  startedAtMs: number;
  ending?: { text: string; isFailure: boolean; timeMs: number };
  /** The end of what it has printed. */
  output: string;
  /** False once the command is ending too. */
  canRunAgain: boolean;
}

/** One message of the feed. The page answers each, and gets the next only then. */
export interface PageUpdate {
  /** Tells one version of the page from another. */
  build: string;
  nowMs: number;
  cards: CardUpdate[];
  /** Whether some cards have still to be sent for the first time. */
  isPartial: boolean;
  // Each of the rest is sent only when it has changed.
  names?: string[];
  board?: Pick<Health, 'id' | 'location' | 'simulated' | 'lost_events' | 'problems'>;
  /** Why a device may not be on now, by its name. */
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
  /** In the order in which they are shown. */
  names(): string[];
  card(name: string): { state: CardState; past: Past } | undefined;
  health(): Health;
  heldBack?(): Record<string, string>;
  program?(): ProgramState;
  /** Works a card's `sim_control`. `operation` is as the page sent it. */
  operate(name: string, operation: unknown): void;
  runAgain?(): void;
  /** The listener gets no name when something other than a card has changed. */
  onChange(listener: (name?: string) => void): void;
}

export function exposedTokenWarning(listen: string): string {
  return `the page is plain HTTP on ${listen}, so whoever can watch the network can take its token: for HTTPS, give it a cert_file and a key_file`;
}
