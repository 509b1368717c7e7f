// What keeps an output safe: its interlocks, its time limit, and the end of a pulse.
import { Alarm, INSTANT_MS } from './time.js';

/** How soon a failed timed off is tried again. A bus can fail briefly, and the output must not stay on. */
const RETRY_MS = 100;

interface SwitchLine {
  write(on: boolean): void;
  /** Called after all the switches in a change have been written, so it may safely switch again. */
  changed(on: boolean): void;
  /** Called when a write that a timer made has failed. */
  failed(error: unknown, isRetry: boolean): void;
}

/** The timing of a pulse or a blink. The output ends up off. */
export interface Pattern {
  onMs: number;
  /** Undefined for a pulse. */
  offMs?: number;
  times: number;
  /** Called when the pattern has finished, been cancelled or failed. */
  ended(error?: unknown): void;
}

const untoldChanges: (() => void)[] = [];
let switching = false;

/**
 * Runs `action`, and reports its changes only afterwards, so that no listener runs between one output's off and
 * another's on.
 */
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
  /** Whether the output will go on once an interlock's gap has passed. */
  isWaiting = false;
  readonly #line: SwitchLine;
  readonly #maxOnMs: number | undefined;
  /** The switches that are interlocked with this one, each with its gap in milliseconds. */
  readonly #rivals = new Map<Switch, number>();
  readonly #nextStep = new Alarm({ keepsAlive: true });
  readonly #limit = new Alarm({ keepsAlive: true });
  readonly #retry = new Alarm({ keepsAlive: true });
  #pattern: Pattern | undefined;
  #retired = false;
  #offSinceMs: number;

  /** `wasDriven` means that the line may have been on until now, so an interlock's gap counts from now. */
  constructor(line: SwitchLine, start: { isOn: boolean; wasDriven: boolean }, maxOnMs: number | undefined) {
    this.isOn = start.isOn;
    this.#line = line;
    this.#maxOnMs = maxOnMs;
    this.#offSinceMs = start.wasDriven ? this.#limit.nowMs : -Infinity;
    if (this.isOn) this.#startLimit();
  }

  /** Whether a timer is set to change the output. */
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
    // Several are on, and nothing says which should stay on, so turn them all off.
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

  /** Keeps the output from ever going on again, even if a listener asks for it. */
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

  /** Turns the output off without reporting the change. */
  stop(): void {
    this.#line.write(false);
    if (this.isOn) this.#offSinceMs = this.#limit.nowMs;
    this.isOn = false;
    this.abandon();
  }

  /** Stops the timers, and leaves the line as it is. */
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
    // The order matters if the write fails: a pending on is already cancelled, and a pulse's timer is still set.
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

  /** Makes `pattern` the current one. Cancels the next step, and ends the previous pattern if it is a different one. */
  #follow(pattern: Pattern | undefined, error?: unknown): void {
    this.#nextStep.clear();
    this.isWaiting = false;
    if (this.#pattern !== pattern) this.#pattern?.ended(error);
    this.#pattern = pattern;
  }

  #write(on: boolean): void {
    this.#line.write(on);
    // A write cancels a pending retry, except that an on must not cancel the retry of an off that `maxOnMs` made.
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
