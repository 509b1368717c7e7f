/** What a button did. */
export interface ButtonEvent {
  /** When, in milliseconds on the clock of `process.hrtime`. */
  timeMs: number;
  /** How long it has been pressed, in milliseconds: 0 for a press. */
  heldMs: number;
}

export type ButtonEventName = 'press' | 'release' | 'hold';

export interface PressTiming {
  holdMs: number;
  /** Infinity for one hold in each press. */
  repeatMs: number;
}

/** Turns a debounced level into presses, holds and releases. It goes by timestamps, so a late reader hears the same. */
export class Presses {
  isPressed: boolean;
  readonly #timing: PressTiming;
  readonly #report: (name: ButtonEventName, event: ButtonEvent) => void;
  #sinceMs: number;
  /** How long the press must last for the next hold. A press that nobody saw begin has none. */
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

  /** Infinity if there is none to come. */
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

  /** To the microsecond, below which there is only the error of the subtraction. */
  #heldMs(nowMs: number): number {
    return Math.max(0, Math.round((nowMs - this.#sinceMs) * 1000) / 1000);
  }
}
