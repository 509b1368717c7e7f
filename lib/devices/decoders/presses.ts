/** A press, release, hold or click of a button. */
export interface ButtonEvent {
  /** When the event happened, in milliseconds on the clock of `process.hrtime`. */
  timeMs: number;
  /** How long the button had been pressed, in milliseconds. It is 0 for a press. */
  heldMs: number;
}

export type ButtonEventName = 'press' | 'release' | 'hold';

export interface PressTiming {
  holdMs: number;
  /** The time between holds, or Infinity for only one hold in each press. */
  repeatMs: number;
}

/**
 * Turns a debounced level into presses, holds and releases. It uses the edges' timestamps, so reading them late gives
 * the same result.
 */
export class Presses {
  isPressed: boolean;
  readonly #timing: PressTiming;
  readonly #report: (name: ButtonEventName, event: ButtonEvent) => void;
  #sinceMs: number;
  /** How long the press must last for the next hold. A press that began before the button was opened gives no hold. */
  #nextHeldMs = Infinity;

  constructor(
    isPressed: boolean,
    nowMs: number,
    timing: PressTiming,
    report: (name: ButtonEventName, event: ButtonEvent) => void,
  ) {
    this.isPressed = isPressed;
    this.#sinceMs = nowMs;
    this.#timing = timing;
    this.#report = report;
  }

  /** When the next hold is due, or Infinity if none is. */
  get nextHoldMs(): number {
    return this.#sinceMs + this.#nextHeldMs;
  }

  edge(pressed: boolean, timeMs: number, lost: number): void {
    if (lost === 0) this.unchangedUntil(timeMs);
    // The opposite edge was among those lost, and presses and releases must alternate.
    else if (pressed === this.isPressed) this.#change(!pressed, timeMs);
    if (pressed !== this.isPressed) this.#change(pressed, timeMs);
  }

  unchangedUntil(nowMs: number): void {
    while (this.#heldMs(nowMs) >= this.#nextHeldMs) {
      const event = { timeMs: this.nextHoldMs, heldMs: this.#nextHeldMs };
      this.#nextHeldMs += this.#timing.repeatMs;
      this.#report('hold', event);
    }
  }

  #change(pressed: boolean, timeMs: number): void {
    if (pressed) this.#sinceMs = timeMs;
    this.isPressed = pressed;
    this.#nextHeldMs = pressed ? this.#timing.holdMs : Infinity;
    this.#report(pressed ? 'press' : 'release', { timeMs, heldMs: this.#heldMs(timeMs) });
  }

  /** How long the press has lasted. It is rounded to a microsecond, to remove floating-point error. */
  #heldMs(nowMs: number): number {
    return Math.max(0, Math.round((nowMs - this.#sinceMs) * 1000) / 1000);
  }
}
