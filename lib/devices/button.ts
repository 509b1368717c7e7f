import { toChoice, toRecord, toSignal } from '../common/arguments.js';
import type { Abortable, Bias, LineRequest } from '../lines/index.js';
import { requestPin, type PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import { Clicks, type ClickName } from './decoders/clicks.js';
import { Presses, type ButtonEvent, type ButtonEventName, type PressTiming } from './decoders/presses.js';
import type { DeviceEvents, DeviceOptions } from './parts/device.js';
import { InputDevice } from './parts/input-device.js';
import { deviceOn, linesOf } from './parts/places.js';
import { settlingOf, type Settling } from './parts/settling.js';
import { Alarm, toDuration } from './parts/time.js';
import { Waits } from './parts/waits.js';

export type { ButtonEvent };

const EVENT_NAMES = ['press', 'release', 'hold', 'click', 'doubleClick'] as const;
export const DEFAULT_DOUBLE_MS = 400;

/** The options of `openButton`. */
export interface ButtonOptions extends DeviceOptions {
  /** The pin's internal resistor. Default `'pull-up'`, or `'pull-down'` if `activeLow` is `false`. */
  bias?: Bias;
  /** Whether pressed is a low voltage. Default `true`, or `false` if `bias` is `'pull-down'`. */
  activeLow?: boolean;
  /** A level counts once it has lasted this many microseconds. Default 10,000. */
  debounceUs?: number;
  /** How long a press lasts before `'hold'`, in milliseconds. Default 1,000. */
  holdMs?: number;
  /** Repeats `'hold'` this often, in milliseconds, until the release. Default: never. */
  repeatMs?: number;
  /**
   * How soon after a click a second one must begin to make a `'doubleClick'`, in milliseconds. Default 400. `'click'`
   * is delayed by that time only if this option is given, or something listens for `'doubleClick'`.
   */
  doubleMs?: number;
  /** Reads the line this often, in milliseconds, for a chip with no interrupt. Default: never. */
  pollMs?: number;
}

interface ButtonEvents extends DeviceEvents {
  /** The button was pressed. */
  press: [event: ButtonEvent];
  /** The button was released. */
  release: [event: ButtonEvent];
  /** The button has been pressed for `holdMs`. */
  hold: [event: ButtonEvent];
  /** The button was pressed, and released before `holdMs`. */
  click: [event: ButtonEvent];
  /** The button was clicked twice within `doubleMs`. Neither of the two clicks emits `'click'`. */
  doubleClick: [event: ButtonEvent];
}

/** A button, a reed switch or a motion sensor, from `openButton`. It emits `'press'`, `'release'`, `'hold'`, `'click'` and `'doubleClick'`. */
export class Button extends InputDevice<ButtonEvents> {
  readonly #presses: Presses;
  readonly #clicks: Clicks;
  readonly #alarm = new Alarm({ keepsAlive: false });
  readonly #waits = new Waits<ButtonEvent>(() => this.listenersChanged());
  #settling: Settling | undefined;
  /** Whether edges were lost just before the latest edge. If so, that edge neither begins nor ends a click. */
  #isAfterLoss = false;

  /** @internal */
  constructor(request: LineRequest, timing: PressTiming & { doubleMs?: number }, pollMs = 0) {
    super(request, 'Button', EVENT_NAMES);
    const [offset] = request.offsets;
    const { debounceUs = 0 } = request.settings(offset);
    currentSystem().attach?.({
      type: 'button',
      lines: linesOf(request),
      debounceMs: debounceUs / 1000 + pollMs,
    });
    const { nowMs } = this.feed;
    this.#clicks = new Clicks(
      () => timing.doubleMs ?? (this.#isWanted('doubleClick') ? DEFAULT_DOUBLE_MS : undefined),
      (name, event) => this.#report(name, event),
    );
    this.#presses = new Presses(request.get(offset) === 1, nowMs, timing, (name, event) => {
      const clicks = this.#isAfterLoss ? undefined : this.#clicks;
      // Keep the events in order: a pending click happened before this hold, and a new click follows its release.
      if (name !== 'release') clicks?.take(name, event);
      this.#report(name, event);
      if (name === 'release') clicks?.take(name, event);
    });
    const settling = (this.#settling = settlingOf(request, nowMs, pollMs));
    if (settling && debounceUs > 0 && this.#presses.isPressed !== settling.isActive)
      this.#alarm.set(settling.untilMs + 1, () => this.#readAfresh(request, debounceUs));
  }

  /**
   * Whether the button is pressed, after debounce. If it was already pressed when opened, this is true with no
   * `'press'` event.
   */
  get isPressed(): boolean {
    this.refresh();
    return this.#presses.isPressed;
  }

  /**
   * Resolves with the next event of this name. Rejects with `AbortError` when the signal aborts, and with `CLOSED` if
   * the button closes.
   */
  async waitFor(
    name: 'press' | 'release' | 'hold' | 'click' | 'doubleClick',
    options?: Abortable,
  ): Promise<ButtonEvent> {
    this.requireOpen();
    return this.#waits.next(toChoice(name, 'the event', EVENT_NAMES), toSignal(options));
  }

  /** @internal */
  protected override get listened(): boolean {
    return super.listened || this.#waits.size > 0;
  }

  /** @internal */
  protected override failureWouldGoUnseen(): boolean {
    return super.listened || this.#waits.size === 0;
  }

  /** @internal */
  protected onEdge(_line: number, pressed: boolean, timeMs: number, lost: number): void {
    const settling = this.#settling;
    this.#settling = undefined;
    this.#isAfterLoss = lost > 0;
    if (lost > 0) this.#clicks.interrupt();
    this.#clicks.unchangedUntil(timeMs);
    if (settling?.isActive === pressed && timeMs < settling.untilMs) this.#presses.isPressed = pressed;
    else this.#presses.edge(pressed, timeMs, lost);
    this.#awaitSilence();
  }

  /** @internal */
  protected override release(): void {
    this.#waits.fail(this.ending);
    super.release();
    this.#alarm.clear();
  }

  /** Sets the timer for the next hold, or for the end of the wait for a second click. */
  #awaitSilence(): void {
    const dueMs = Math.min(this.#presses.nextHoldMs, this.#clicks.deadlineMs);
    if (dueMs === Infinity || this.closed) return this.#alarm.clear();
    this.#alarm.set(dueMs, (nowMs) => {
      if (this.feed.catchUp()) for (const each of [this.#clicks, this.#presses]) each.unchangedUntil(nowMs);
      this.#awaitSilence();
    });
  }

  #isWanted(name: ClickName): boolean {
    return this.listenerCount(name) > 0 || this.#waits.has(name);
  }

  /**
   * Restarts the kernel's debounce, so that it reads the line again. The kernel reads the line just before it starts to
   * watch it. A long wire can reach its bias level between the two, and would then read as pressed until its next edge.
   */
  #readAfresh(request: LineRequest, debounceUs: number): void {
    this.feed.catchUp();
    if (!this.#settling || this.closed) return;
    try {
      for (const period of [0, debounceUs])
        request.reconfigure({ lines: request.offsets, debounceUs: period });
    } catch (error) {
      this.fail(error);
    }
  }

  #report(name: ButtonEventName | ClickName, event: ButtonEvent): void {
    this.#waits.offer(name, event);
    this.notify(name, event);
  }
}

/** Fills in the defaults of the options that say how a button is wired. */
export function buttonWiring(given: ButtonOptions): { activeLow: boolean; bias: Bias; debounceUs: number } {
  const { activeLow = given.bias !== 'pull-down', bias = activeLow ? 'pull-up' : 'pull-down' } = given;
  const { debounceUs = 10_000 } = given;
  return { activeLow, bias, debounceUs };
}

/**
 * Opens a button between a pin and ground, or any other contact or sensor that is either on or off.
 *
 * @example
 * openButton(bcm(27)).on('press', () => console.log('pressed'));
 */
export function openButton(ref: PinRef, options: ButtonOptions = {}): Button {
  const given = toRecord(options, 'option', [
    'bias',
    'activeLow',
    'debounceUs',
    'holdMs',
    'repeatMs',
    'doubleMs',
    'pollMs',
    'consumer',
  ]);
  const { holdMs = 1000, repeatMs, doubleMs, pollMs, consumer } = given;
  const timing = {
    holdMs: Math.round(toDuration(holdMs, 'holdMs', 1)),
    repeatMs: repeatMs === undefined ? Infinity : Math.round(toDuration(repeatMs, 'repeatMs', 1)),
    doubleMs: doubleMs === undefined ? undefined : toDuration(doubleMs, 'doubleMs', 1),
  };
  return deviceOn(
    requestPin(ref, {
      direction: 'input',
      edges: 'both',
      ...buttonWiring(given as ButtonOptions),
      pollMs,
      consumer,
    }),
    (request) => new Button(request, timing, pollMs as number | undefined),
  );
}
