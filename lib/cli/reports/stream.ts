// What mon and notify share: their options, their records, and when they end.
import { parseUnsigned, resolveLines, type Resolution } from '../finding/resolve.js';
import { Failure } from '../output/failure.js';
import { printHint, safe, toJson, write } from '../output/print.js';
import type { OptionSpec } from '../parsing/command.js';
import { bannerOption, periodOption, type ScopeValues } from '../parsing/options.js';
import { nowUs, sleepUntil } from '../process/sleep.js';
import { quote } from './describe.js';
import { expandFormat, formatTimestamp, type Specifiers, type TimeStyle } from './format.js';

export interface StreamValues extends ScopeValues {
  banner?: boolean;
  format?: string;
  limit?: number;
  idleUs?: bigint;
  quiet?: boolean;
  timeStyle?: TimeStyle;
}

export const streamOptions: OptionSpec<StreamValues>[] = [
  bannerOption,
  {
    long: 'format',
    short: 'F',
    value: 'format',
    help: 'print events in this form',
    apply: (format) => ({ format }),
  },
  {
    long: 'num-events',
    short: 'n',
    value: 'count',
    help: 'exit after this many events',
    apply(text) {
      const limit = parseUnsigned(text);
      if (limit === undefined) throw new Failure(`invalid number: '${text}'`);
      return { limit };
    },
  },
  {
    long: 'idle-timeout',
    value: 'period',
    help: 'exit when no event comes for this long',
    apply: (text) => ({ idleUs: periodOption(text) }),
  },
  { long: 'quiet', short: 'q', help: 'count events without printing them', apply: () => ({ quiet: true }) },
  { long: 'silent', help: 'the same as --quiet', apply: () => ({ quiet: true }) },
  { long: 'utc', help: 'print times as UTC dates', apply: () => ({ timeStyle: 'utc' }) },
  { long: 'localtime', help: 'print times as local dates', apply: () => ({ timeStyle: 'local' }) },
];

export const FORMAT_HELP = `In a format:
  %o offset    %l line name    %c chip    %E event as a word    %e event as a number
  %S seconds   %U UTC date     %L local date    %% a percent sign`;

export function resolveStreamLines(ids: readonly string[], values: StreamValues): Resolution {
  if (values.json && values.format !== undefined) throw new Failure("can't combine json with format");
  if (ids.length > 64) throw new Failure('too many lines given');
  if (/^[\d.]+([um]?s|m|h)$/.test(values.format ?? ''))
    printHint(
      'here --for is short for --format; --num-events, --idle-timeout or timeout(1) can end the command',
    );
  return resolveLines(ids, values);
}

/** An event of mon or notify, ready to print. */
export interface StreamEvent {
  chip: string;
  offset: number;
  name: string | undefined;
  type: string;
  typeNumber: number;
  timestampNs: bigint;
  /** The timestamp to show as a date. */
  dateNs: bigint;
  json: object;
}

function timeOf(event: StreamEvent, style: TimeStyle): string {
  return formatTimestamp(style === 'raw' ? event.timestampNs : event.dateNs, style);
}

const SPECIFIERS: Specifiers<StreamEvent> = {
  o: ({ offset }) => offset,
  l: ({ name }) => safe(name ?? 'unnamed'),
  c: ({ chip }) => safe(chip),
  e: ({ typeNumber }) => typeNumber,
  E: ({ type }) => type,
  S: (event) => timeOf(event, 'raw'),
  U: (event) => timeOf(event, 'utc'),
  L: (event) => timeOf(event, 'local'),
};

/** Prints events until the count is reached, the idle time passes, or something fails. */
export class EventStream<Event extends StreamEvent> {
  readonly done: Promise<number>;
  readonly #values: StreamValues;
  readonly #specifiers: Specifiers<Event>;
  #left: number;
  #lastActiveUs = nowUs();
  #finish!: (status: number) => void;
  #reject!: (error: unknown) => void;

  constructor(values: StreamValues, ownSpecifiers: Specifiers<Event> = {}) {
    this.#values = values;
    this.#specifiers = { ...SPECIFIERS, ...ownSpecifiers };
    this.#left = values.limit || Infinity;
    this.done = new Promise((resolve, reject) => {
      this.#finish = resolve;
      this.#reject = reject;
    });
    if (values.idleUs) void this.#finishWhenIdle(values.idleUs);
  }

  /**
   * Prints the events, up to the --num-events limit, and returns how many it took. Even an empty list restarts the idle
   * timeout.
   */
  print(events: readonly Event[]): number {
    const counted = events.slice(0, this.#left);
    this.#left -= counted.length;
    if (!this.#values.quiet) write(counted.map((event) => `${this.#record(event)}\n`).join(''));
    this.#lastActiveUs = nowUs();
    if (this.#left === 0) this.#finish(0);
    return counted.length;
  }

  fail(error: unknown): void {
    this.#left = 0;
    this.#reject(error);
  }

  /** Wraps a listener, so that an error in it, such as a full disk, ends the tool with a message. */
  guard<Value>(listener: (value: Value) => void): (value: Value) => void {
    return (value) => {
      try {
        listener(value);
      } catch (error) {
        this.fail(error);
      }
    };
  }

  #record(event: Event): string {
    const { json, format, chip, timeStyle = 'raw' } = this.#values;
    if (json) return toJson(event.json);
    if (format !== undefined) return expandFormat(format, this.#specifiers, event);
    const place = `${safe(event.chip)} ${event.offset}`;
    const name = event.name === undefined ? undefined : quote(event.name, this.#values);
    const line = name === undefined ? place : chip === undefined ? name : `${place} ${name}`;
    return `${timeOf(event, timeStyle)}\t${event.type}\t${line}`;
  }

  async #finishWhenIdle(idleUs: bigint): Promise<void> {
    while (nowUs() < this.#lastActiveUs + idleUs) {
      await sleepUntil(this.#lastActiveUs + idleUs);
      // Let the event loop read any events that were queued while the process was suspended.
      await new Promise(setImmediate);
    }
    this.#finish(0);
  }
}
