import { isDeepStrictEqual } from 'node:util';
import type { DeviceState } from '../api/device.js';
import { BoardError, toBoardError } from '../api/errors.js';
import { kindOf, offValueOf, type Details, type Value } from '../api/kinds.js';
import { hasCode, ignoringErrors } from '../common/error.js';
import { History } from '../common/history.js';
import { describe, onLimitOf, openingOf, type Described } from './description.js';
import type { Audit } from './storage/audit.js';
import { NO_LIMIT, TimedOff } from './timed-off.js';
import type { DeviceConfig } from './types/parts/device-type.js';
import type { Control, Driver, Report, Services } from './types/parts/driver.js';

/** What a device needs of the set that it is in. */
export interface Holder {
  readonly audit: Audit;
  changed(device: BoardDevice, report?: Report, timeMs?: number): void;
  /** Called instead of `changed` for an event that only runs actions, such as a plain button's click. */
  triggered(device: BoardDevice, keys: readonly string[], timeMs?: number): void;
  /** Called just before each write. It throws if the write is an on that a guard forbids. */
  willWrite(device: BoardDevice, value: Value): void;
  servicesFor(device: BoardDevice): Services;
}

/** A device that a board holds, of any type. It goes offline with its chip, and is opened again when that returns. */
export class BoardDevice {
  readonly name: string;
  /** The past readings. NaN marks the start of a period in which the value was not known. */
  readonly history = new History();
  readonly timedOff = new TimedOff({
    writeOff: () => this.write(this.offValue as Value),
    log: (reason, error) => this.#logTurnOff(reason, error),
  });
  config!: DeviceConfig;
  described!: Described;
  /** The value that turns the device off, or undefined if it cannot be turned off. */
  offValue: Value | undefined;
  /** The last raw reading: a level, a measurement or a count of pulses. It is kept while the device is offline. */
  reading: number | null = null;
  /** The value that it had when it was last on. */
  lastOnValue: number | undefined;
  problem: string | undefined;
  /** While the device is off, the last time at which it may have been on, by `performance.now()`. */
  offSinceMs = -Infinity;
  interlockedWith: string[] | undefined;
  /** Whether the simulator holds the device's contact closed. Undefined if there is no simulated contact. */
  contactClosed: boolean | undefined;
  /** Resolves when the slow writes that are under way have ended, whether or not they worked. */
  writing: Promise<unknown> | undefined;
  /** The value of the latest slow write. */
  #lastAsked: Value | undefined;
  readonly #holder: Holder;
  #details: Details | undefined;
  /** True during `close()`. Closing an input delivers its last edges, which must not run actions. */
  #isClosing = false;
  #onLimit = NO_LIMIT;
  #driver: Driver | undefined;
  /** Identifies the present `open()`. Reports from an older one are ignored. */
  #opening: object | undefined;
  #lostEarlier = 0;

  constructor(config: DeviceConfig, holder: Holder) {
    this.name = config.name;
    this.#holder = holder;
    this.configure(config);
  }

  get isOnline(): boolean {
    return this.#driver !== undefined;
  }

  /** Whether it is being opened, or is a sensor whose first reading is still to come. */
  get isStarting(): boolean {
    return this.#driver ? (this.#driver.isStarting?.() ?? false) : this.problem === undefined;
  }

  /** The control of a device that moves its lines by its own rules, such as a thermostat. Undefined while offline. */
  get control(): Control | undefined {
    return this.#driver?.control;
  }

  /** Sets a simulated reading on a device that measures. Undefined for other devices, and while offline. */
  get pretend(): Driver['pretend'] {
    return this.#driver?.pretend;
  }

  /** The value that clients see. It is null while the device is offline or has no reading. */
  get value(): number | null {
    return this.#driver && this.reading !== null ? this.toValue(this.reading) : null;
  }

  /**
   * Whether the device is on, enabled or moving. An offline device keeps the answer that it had when it went offline.
   */
  get isOn(): boolean {
    const { exposes } = this.described;
    return this.offValue !== undefined && kindOf(exposes).isOn(this.reading, this.#details, exposes);
  }

  /** Like `isOn`, but a thermostat counts only while its relay is on. */
  get isPowered(): boolean {
    return this.#details?.running ?? this.isOn;
  }

  /** Whether the device will be on once its pending slow writes have succeeded. */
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

  /** Gives the open device the settings of its present config. */
  retune(): void {
    const { type, settings } = this.config;
    this.#driver?.retune?.(type.tuning?.(settings));
  }

  /** The device's JSON. Pass `reading` to use that in place of the present reading. */
  state(reading = this.reading): DeviceState {
    const { described } = this;
    const state: DeviceState = {
      name: this.name,
      type: described.type,
      line: described.line,
      value: this.#driver && reading !== null ? this.toValue(reading) : null,
      address: described.address,
      exposes: described.exposes,
      label: described.label,
      as: described.as,
      home_assistant: described.home_assistant,
      class: described.class,
      unit: described.unit,
      decimals: described.decimals,
      count: this.config.type.storesCount ? (reading ?? undefined) : undefined,
      pulse_ms: described.pulse_ms,
      max_on_ms: described.max_on_ms,
      restore: described.restore,
      interlocked_with: this.interlockedWith,
      only_while: described.only_while,
      actions: described.actions,
      problem: this.problem,
      closed: this.contactClosed,
    };
    return this.#driver ? Object.assign(state, this.#details) : state;
  }

  toValue(reading: number): number {
    return this.config.type.toValue?.(reading, this.config.settings) ?? reading;
  }

  /**
   * Opens the driver. If the type opens synchronously, as an output does, the device is online when this call returns.
   */
  async open(start: number): Promise<void> {
    const opening = (this.#opening = {});
    // Reports that come while the driver is still opening are held back, and only the last one is applied.
    let first = (): void => undefined;
    const heard = (report: () => void): void => {
      if (this.#opening !== opening) return;
      if (this.#driver) report();
      else first = report;
    };
    const opened = this.config.type.open({
      ...openingOf(this.config),
      ...this.#holder.servicesFor(this),
      start,
      changed: (reading, report, timeMs) => heard(() => this.#takeReport(reading, report, timeMs)),
      failed: ({ message }) => heard(() => this.#take(null, { problem: message })),
      lost: (error) => heard(() => this.goOffline(error)),
    });
    const driver = opened instanceof Promise ? await opened : opened;
    if (this.#opening !== opening) return driver.close();
    this.#driver = driver;
    if (driver.wasDriven || this.isOn) this.offSinceMs = performance.now();
    // Clearing the reading makes the first report count as a change, even if it repeats the old value.
    [this.reading, this.#details, this.problem] = [null, undefined, undefined];
    first();
    if (this.reading === null) this.#holder.changed(this);
  }

  /**
   * Writes a value. With a duration, the device goes off after that time, unless another write comes first. Returns a
   * promise only if the write is slow.
   */
  write(value: Value, durationMs?: number): Promise<void> | undefined {
    const written =
      this.writing?.then(() => this.#writeNow(value, durationMs)) ?? this.#writeNow(value, durationMs);
    if (!written) return undefined;
    this.#lastAsked = value;
    const forget = (): void => void (this.writing === writing && (this.writing = undefined));
    const writing: Promise<void> = (this.writing = written.then(forget, forget));
    return written;
  }

  /** Turns the device off on the board's own initiative, after any slow write that is under way. It never fails. */
  turnOff(reason: string): Promise<void> | void {
    if (this.control) return this.control.halt(reason);
    return this.writing?.then(() => this.timedOff.turnOff(reason)) ?? this.timedOff.turnOff(reason);
  }

  /** Lets the type remember an off that came while the device was offline. `Levels` does that for restored outputs. */
  keepOffWhileOffline(): void {
    if (!this.#driver) this.config.type.keepOff?.(this.#holder.servicesFor(this).memory);
  }

  requireOnline(): Driver {
    if (this.#driver) return this.#driver;
    throw new BoardError('offline', `${this.name} is offline: ${this.problem ?? 'it is being opened'}`);
  }

  goOffline({ message }: Error): void {
    const wasKnown = this.value !== null;
    ignoringErrors(() => this.close());
    if (wasKnown) this.history.add(Date.now(), NaN);
    this.#setProblem(message);
  }

  /** Releases the device's lines. Turn it off first, because a Raspberry Pi goes on driving a line that is released. */
  close(): void {
    this.#isClosing = true;
    try {
      this.#driver?.close();
    } finally {
      this.#isClosing = false;
      this.#lostEarlier = this.lostEvents;
      this.#driver = this.#opening = undefined;
      this.timedOff.noteOff();
    }
  }

  #writeNow(value: Value, durationMs: number | undefined): Promise<void> | undefined {
    const driver = this.requireOnline();
    this.#holder.willWrite(this, value);
    const worked = (): void => {
      if (this.#driver !== driver) return;
      if (value === this.offValue) this.timedOff.noteOff();
      else if (this.offValue !== undefined) this.timedOff.noteOn(durationMs, this.#onLimit);
      if (!driver.control) this.#take(typeof value === 'number' ? value : null);
    };
    const failed = (error: unknown): never => {
      if (hasCode(error, 'CHIP_REMOVED')) this.goOffline(error);
      else if (!driver.control) this.#setProblem((error as Error).message);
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

  /**
   * Applies a driver's report. If the device is on though no command turned it on, its time limit still starts, and a
   * stop still turns it off.
   */
  #takeReport(reading: number | null, report: Report | undefined, timeMs: number | undefined): void {
    this.#take(reading, this.#isClosing ? { ...report, triggers: undefined } : report, timeMs);
    if (this.isOn && !this.timedOff.knowsOn) this.timedOff.noteOn(undefined, this.#onLimit);
    else if (this.reading === this.offValue) this.timedOff.noteOff();
  }

  #take(reading: number | null, report?: Report, timeMs?: number): void {
    const { event, triggers, details = this.#details, problem } = report ?? {};
    const isNew = reading !== this.reading;
    const isSame = !isNew && !event && problem === this.problem && isDeepStrictEqual(details, this.#details);
    if (isSame && triggers) this.#holder.triggered(this, triggers, timeMs);
    if (isSame) return;
    if (this.isOn) this.offSinceMs = performance.now();
    this.reading = reading;
    this.#details = details;
    this.problem = problem;
    if (this.isOn) this.lastOnValue = reading as number;
    if (isNew) this.history.add(Date.now(), reading ?? NaN);
    this.#holder.changed(this, report, timeMs);
  }

  #setProblem(problem: string): void {
    if (problem === this.problem) return;
    this.problem = problem;
    this.#holder.changed(this);
  }

  #logTurnOff(reason: string, error: unknown): void {
    this.#holder.audit.turnedOff(
      this.described,
      this.offValue as Value,
      reason,
      error ? toBoardError(error) : undefined,
    );
  }
}
