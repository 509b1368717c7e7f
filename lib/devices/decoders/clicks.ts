import type { ButtonEvent, ButtonEventName } from './presses.js';

export type ClickName = 'click' | 'doubleClick';

/**
 * Turns presses, holds and releases into clicks and double clicks. It uses the events' timestamps, so reading them late
 * gives the same result.
 */
export class Clicks {
  readonly #windowMs: () => number | undefined;
  readonly #report: (name: ClickName, event: ButtonEvent) => void;
  /** Whether the current press would count as a click if it ended now. */
  #isShort = false;
  /** A click that may yet become the first half of a double click. */
  #first: ButtonEvent | undefined;
  #deadlineMs = Infinity;

  /**
   * `windowMs` returns how soon after a click a second one must begin, or undefined if double clicks are not wanted.
   */
  constructor(windowMs: () => number | undefined, report: (name: ClickName, event: ButtonEvent) => void) {
    this.#windowMs = windowMs;
    this.#report = report;
  }

  /** When the pending click becomes a single click, or Infinity if there is no such deadline. */
  get deadlineMs(): number {
    return this.#deadlineMs;
  }

  take(name: ButtonEventName, event: ButtonEvent): void {
    const wasShort = this.#isShort;
    this.#isShort = name === 'press';
    if (name === 'hold') this.#reportFirst();
    else if (name === 'press') this.#deadlineMs = Infinity;
    else if (wasShort) this.#click(event);
  }

  unchangedUntil(nowMs: number): void {
    if (nowMs >= this.#deadlineMs) this.#reportFirst();
  }

  /**
   * Keeps the current press from becoming a click. Call it when edges were lost, since the press's length is then
   * unknown.
   */
  interrupt(): void {
    this.#isShort = false;
    this.#reportFirst();
  }

  #click(event: ButtonEvent): void {
    const [first, windowMs] = [this.#first, this.#windowMs()];
    this.#first = undefined;
    if (first) this.#report('doubleClick', event);
    else if (windowMs === undefined) this.#report('click', event);
    else [this.#first, this.#deadlineMs] = [event, event.timeMs + windowMs];
  }

  #reportFirst(): void {
    const first = this.#first;
    this.#first = undefined;
    this.#deadlineMs = Infinity;
    if (first) this.#report('click', first);
  }
}
