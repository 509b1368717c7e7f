// What keeps an output safe: its interlocks, its time limit, and the end of a pulse.
import { Alarm, INSTANT_MS } from './time.js';

/** A bus fails now and then, and an output that was to go off by itself must not stay on. */
const RETRY_MS = 100;

export interface SwitchLine {
  write(on: boolean): void;
  /** Is called once every switch is as it should be, so it may switch again. */
  changed(on: boolean): void;
  /** A timer's write has failed. */
  failed(error: unknown, isRetry: boolean): void;
}

/** Phases of on and off. After the last it is off. */
export interface Pattern {
  onMs: number;
  /** A pulse has none. */
  offMs?: number;
  times: number;
  /** It is over, cancelled or failed. */
  ended(error?: unknown): void;
}

const untoldChanges: (() => void)[] = [];
let switching = false;

/** Tells of changes only when all are made, so that no listener runs between one output's off and another's on. */
function asOneChange(action: () => void): void {
  if (switching) return action();
  switching = true;
  try {
    action();
  } finally {
    for (const tell of untoldChanges) tell();
    untoldChanges.length = 0;
    switching = false;
  }
}

export class Switch {
  isOn: boolean;
  /** It is to go on, once the gap of an interlock has passed. */
  isWaiting = false;
  readonly #line: SwitchLine;
  readonly #maxOnMs: number | undefined;
  /** Those that may not be on with it, and the gap for each. */
  readonly #rivals = new Map<Switch, number>();
  readonly #nextStep = new Alarm({ keepsAlive: true });
  readonly #limit = new Alarm({ keepsAlive: true });
  readonly #retry = new Alarm({ keepsAlive: true });
  #pattern: Pattern | undefined;
  #retired = false;
  #offSinceMs: number;

  /** `wasDriven` means that it may have been on until now. */
  constructor(line: SwitchLine, start: { isOn: boolean; wasDriven: boolean }, maxOnMs: number | undefined) {
    this.isOn = start.isOn;
    this.#line = line;
    this.#maxOnMs = maxOnMs;
    this.#offSinceMs = start.wasDriven ? this.#limit.nowMs : -Infinity;
    if (this.isOn) this.#startLimit();
  }

  /** Whether a timer is to change it. */
  get isTimed(): boolean {
    return this.#nextStep.isSet || this.#limit.isSet || this.#retry.isSet;
  }

  static interlock(switches: readonly Switch[], gapMs: number): void {
    for (const one of switches) {
      one.#forgetRetiredRivals();
      for (const other of switches)
        if (one !== other) one.#rivals.set(other, Math.max(gapMs, one.#rivals.get(other) ?? 0));
    }
    const on = switches.filter(({ isOn }) => isOn);
    if (on.length < 2) return;
    // There is no telling which of them should be on.
    const errors: unknown[] = [];
    asOneChange(() => {
      for (const each of on) {
        try {
          each.#turnOff();
        } catch (error) {
          errors.push(error);
          each.#retryOff();
        }
      }
    });
    if (errors.length > 0) throw errors[0];
  }

  /** From now on it does not go on, whatever a listener asks. */
  retire(): void {
    this.#retired = true;
  }

  set(on: boolean): void {
    asOneChange(() => (on ? this.#turnOn(undefined) : this.#turnOff()));
  }

  play(pattern: Pattern): void {
    asOneChange(() => {
      if (pattern.times > 0) return this.#turnOn(pattern);
      this.#turnOff();
      pattern.ended();
    });
  }

  /** Writes off, and tells no listener. */
  stop(): void {
    this.#line.write(false);
    if (this.isOn) this.#offSinceMs = this.#limit.nowMs;
    this.isOn = false;
    this.abandon();
  }

  /** Stops its timers, and leaves the line as it is. */
  abandon(error?: unknown): void {
    this.#limit.clear();
    this.#retry.clear();
    this.#follow(undefined, error);
  }

  keepAlive(enabled: boolean): void {
    for (const alarm of [this.#nextStep, this.#limit, this.#retry]) alarm.keepAlive(enabled);
  }

  #forgetRetiredRivals(): void {
    const { nowMs } = this.#limit;
    for (const [rival, gapMs] of this.#rivals)
      if (rival.#retired && !rival.isOn && nowMs >= rival.#offSinceMs + gapMs) this.#rivals.delete(rival);
  }

  #turnOff(): void {
    // In this order, if the write fails, one that waits for a gap does not go on, and a pulse still ends.
    if (this.isWaiting) this.#follow(undefined);
    this.#write(false);
    this.#follow(undefined);
  }

  #turnOn(pattern: Pattern | undefined): void {
    if (this.#retired) return pattern?.ended();
    let readyMs = -Infinity;
    for (const [rival, gapMs] of this.#rivals) {
      if (rival.isOn) rival.#write(false);
      rival.#follow(undefined);
      readyMs = Math.max(readyMs, rival.#offSinceMs + gapMs);
    }
    const waits = !this.isOn && readyMs - this.#limit.nowMs > INSTANT_MS;
    if (!waits) this.#write(true);
    this.#follow(pattern);
    this.isWaiting = waits;
    const next = this.#timed(() => (waits ? this.#turnOn(pattern) : this.#endPhase(pattern as Pattern)));
    if (waits) this.#nextStep.set(readyMs, next);
    else if (pattern) this.#nextStep.after(pattern.onMs, next);
  }

  #endPhase(pattern: Pattern): void {
    if (pattern.offMs === undefined) return this.#turnOff();
    this.#write(false);
    const next = (): void => (--pattern.times > 0 ? this.#turnOn(pattern) : this.#follow(undefined));
    this.#nextStep.after(pattern.offMs, this.#timed(next));
  }

  /** Drops the next step, and ends any other pattern. */
  #follow(pattern: Pattern | undefined, error?: unknown): void {
    this.#nextStep.clear();
    this.isWaiting = false;
    if (this.#pattern !== pattern) this.#pattern?.ended(error);
    this.#pattern = pattern;
  }

  #write(on: boolean): void {
    this.#line.write(on);
    // If it was the limit that failed to turn it off, turning it on again must not cancel that.
    if (!on || this.#maxOnMs === undefined || this.#limit.isSet) this.#retry.clear();
    if (on === this.isOn) return;
    this.isOn = on;
    untoldChanges.push(() => this.#line.changed(on));
    if (on) return this.#startLimit();
    this.#offSinceMs = this.#limit.nowMs;
    this.#limit.clear();
  }

  #startLimit(): void {
    const turnOff = this.#timed(() => this.#turnOff());
    if (this.#maxOnMs !== undefined) this.#limit.after(this.#maxOnMs, turnOff);
  }

  #retryOff(): void {
    const turnOff = this.#timed(() => this.#turnOff(), true);
    if (this.isOn && !this.#retired) this.#retry.after(RETRY_MS, turnOff);
  }

  #timed(step: () => void, isRetry = false): () => void {
    return () => {
      try {
        asOneChange(step);
      } catch (error) {
        this.#follow(undefined, error);
        this.#retryOff();
        this.#line.failed(error, isRetry);
      }
    };
  }
}
