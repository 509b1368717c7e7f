import type { DeviceState } from '../api/device.js';
import { BoardError, toBoardError } from '../api/errors.js';
import { offValueOf } from '../api/kinds.js';
import { hasCode, ignoringErrors } from '../common/error.js';
import { History } from '../common/history.js';
import { describe, onLimitOf, openingOf, type Described } from './description.js';
import type { Audit } from './storage/audit.js';
import { NO_LIMIT, TimedOff } from './timed-off.js';
import type { DeviceConfig, Driver } from './types/parts/device-type.js';

type OnChange = (device: BoardDevice, eventType?: string) => void;

/** A device that a board holds, of any type. It goes offline with its chip, and is opened again when that returns. */
export class BoardDevice {
  readonly name: string;
  readonly history = new History();
  readonly timedOff = new TimedOff({
    writeOff: () => this.write(this.offValue as number),
    log: (reason, error) => this.#logTurnOff(reason, error),
  });
  config!: DeviceConfig;
  described!: Described;
  /** Undefined if it cannot be turned off. */
  offValue: number | undefined;
  /** The last that was known, even while it is offline: a level, a measurement or a count of pulses. */
  reading: number | null = null;
  /** The value that it had when it was last on. */
  lastOnValue: number | undefined;
  problem: string | undefined;
  /** Once it is off: the latest moment at which it may have been on, by `performance.now()`. */
  offSinceMs = -Infinity;
  interlockedWith: string[] | undefined;
  /** Whether the simulator holds its contact closed. Undefined if it has none. */
  contactClosed: boolean | undefined;
  /** Resolves when the slow writes that are under way have ended, whether or not they worked. */
  writing: Promise<unknown> | undefined;
  /** The value of the latest slow write. */
  #lastAsked: number | undefined;
  readonly #audit: Audit;
  readonly #onChange: OnChange;
  #onLimit = NO_LIMIT;
  #driver: Driver | undefined;
  /** Identifies the present `open()`. Reports from an older one are ignored. */
  #opening: object | undefined;
  #lostEarlier = 0;

  constructor(config: DeviceConfig, audit: Audit, onChange: OnChange) {
    this.name = config.name;
    this.#audit = audit;
    this.#onChange = onChange;
    this.configure(config);
  }

  get isOnline(): boolean {
    return this.#driver !== undefined;
  }

  /** While it is offline, this is whether it was on when it went. */
  get isOn(): boolean {
    return this.offValue !== undefined && this.reading !== null && this.reading !== this.offValue;
  }

  /** Whether it is on once the slow writes that are under way have worked. */
  get willBeOn(): boolean {
    return this.writing ? this.#lastAsked !== this.offValue : this.isOn;
  }

  get lostEvents(): number {
    return this.#lostEarlier + (this.#driver?.lostEvents?.() ?? 0);
  }

  configure(config: DeviceConfig): void {
    this.config = config;
    this.described = describe(config);
    this.offValue = offValueOf(this.described.exposes);
    this.#onLimit = onLimitOf(this.described);
    this.timedOff.limitTo(this.#onLimit);
  }

  /** Pass `reading` to describe the device as it would be with that one. */
  state(reading = this.reading): DeviceState {
    const { described } = this;
    return {
      name: this.name,
      type: described.type,
      line: described.line,
      value: this.#driver && reading !== null ? this.toValue(reading) : null,
      address: described.address,
      exposes: described.exposes,
      class: described.class,
      unit: described.unit,
      count: this.config.type.storesCount ? (reading ?? undefined) : undefined,
      pulse_ms: described.pulse_ms,
      max_on_ms: described.max_on_ms,
      restore: described.restore,
      interlocked_with: this.interlockedWith,
      problem: this.problem,
      closed: this.contactClosed,
    };
  }

  toValue(reading: number): number {
    return this.config.type.toValue?.(reading, this.config.settings) ?? reading;
  }

  /** A type that opens at once, as an output does, is online before this returns its promise. */
  async open(start: number): Promise<void> {
    const opening = (this.#opening = {});
    // What a driver reports before it has finished opening is held back, and only the last of it counts.
    let first = (): void => undefined;
    const heard = (report: () => void): void => {
      if (this.#opening !== opening) return;
      if (this.#driver) report();
      else first = report;
    };
    const opened = this.config.type.open({
      ...openingOf(this.config),
      start,
      changed: (reading, eventType) => heard(() => this.#takeReport(reading, eventType)),
      failed: ({ message }) => heard(() => this.#take(null, undefined, message)),
      lost: (error) => heard(() => this.goOffline(error)),
    });
    const driver = opened instanceof Promise ? await opened : opened;
    if (this.#opening !== opening) return driver.close();
    this.#driver = driver;
    if (driver.wasDriven || this.isOn) this.offSinceMs = performance.now();
    // With no reading, the first report counts as a change even if it gives the value from before.
    [this.reading, this.problem] = [null, undefined];
    first();
    if (this.reading === null) this.#onChange(this);
  }

  /** With a duration, it goes off after that, unless another write comes first. It gives a promise if the write is slow. */
  write(value: number, durationMs?: number): Promise<void> | undefined {
    const written =
      this.writing?.then(() => this.#writeNow(value, durationMs)) ?? this.#writeNow(value, durationMs);
    if (!written) return undefined;
    this.#lastAsked = value;
    const forget = (): void => void (this.writing === writing && (this.writing = undefined));
    const writing: Promise<void> = (this.writing = written.then(forget, forget));
    return written;
  }

  /** Turns it off when no command has asked for that, even if a slow write is only now turning it on. It never fails. */
  turnOff(reason: string): Promise<void> | void {
    return this.writing?.then(() => this.timedOff.turnOff(reason)) ?? this.timedOff.turnOff(reason);
  }

  requireOnline(): Driver {
    if (this.#driver) return this.#driver;
    throw new BoardError('offline', `${this.name} is offline: ${this.problem ?? 'it is being opened'}`);
  }

  goOffline({ message }: Error): void {
    ignoringErrors(() => this.close());
    this.#setProblem(message);
  }

  /** Lets go of its lines. Turn it off first, because a Raspberry Pi goes on driving a line that is released. */
  close(): void {
    try {
      this.#driver?.close();
    } finally {
      this.#lostEarlier = this.lostEvents;
      this.#driver = this.#opening = undefined;
      this.timedOff.noteOff();
    }
  }

  #writeNow(value: number, durationMs: number | undefined): Promise<void> | undefined {
    const driver = this.requireOnline();
    const worked = (): void => {
      if (this.#driver !== driver) return;
      if (value === this.offValue) this.timedOff.noteOff();
      else if (this.offValue !== undefined) this.timedOff.noteOn(durationMs, this.#onLimit);
      this.#take(value);
    };
    const failed = (error: unknown): never => {
      if (hasCode(error, 'CHIP_REMOVED')) this.goOffline(error);
      else this.#setProblem((error as Error).message);
      throw error;
    };
    let slowWrite;
    try {
      slowWrite = driver.write?.(value);
    } catch (error) {
      failed(error);
    }
    return slowWrite ? slowWrite.then(worked, failed) : void worked();
  }

  /** A device that is found on, and was not turned on by a command, is under its limit and goes off at a stop all the same. */
  #takeReport(reading: number | null, eventType: string | undefined): void {
    this.#take(reading, eventType);
    if (this.isOn && !this.timedOff.knowsOn) this.timedOff.noteOn(undefined, this.#onLimit);
    else if (reading === this.offValue) this.timedOff.noteOff();
  }

  #take(reading: number | null, eventType?: string, problem?: string): void {
    const isNew = reading !== this.reading;
    if (!isNew && eventType === undefined && problem === this.problem) return;
    if (this.isOn) this.offSinceMs = performance.now();
    this.reading = reading;
    this.problem = problem;
    if (this.isOn) this.lastOnValue = reading as number;
    if (isNew && reading !== null) this.history.add(Date.now(), reading);
    this.#onChange(this, eventType);
  }

  #setProblem(problem: string): void {
    if (problem === this.problem) return;
    this.problem = problem;
    this.#onChange(this);
  }

  #logTurnOff(reason: string, error: unknown): void {
    this.#audit.turnedOff(
      this.described,
      this.offValue as number,
      reason,
      error ? toBoardError(error) : undefined,
    );
  }
}
