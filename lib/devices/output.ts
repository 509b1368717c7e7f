import { invalid, show, toChoice, toInteger, toLevel, toRecord } from '../common/arguments.js';
import { hasCode, type GpioError } from '../common/error.js';
import { isolate, type Bias, type Drive, type Level } from '../lines/index.js';
import { locatePin, type PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import { atExit } from './parts/at-exit.js';
import { Device, type DeviceEvents, type DeviceOptions } from './parts/device.js';
import { takeOutput, writeOutput, type OutputLine } from './parts/output-line.js';
import { linesOf } from './parts/places.js';
import { Switch, type Pattern } from './parts/switch.js';
import { toDuration } from './parts/time.js';

/** The options of `openOutput`. */
export interface OutputOptions extends DeviceOptions {
  /** Makes a low voltage mean on, as many relay modules need. Default `false`. */
  activeLow?: boolean;
  /**
   * Whether the output drives both levels, only low (`'open-drain'`) or only high (`'open-source'`). Default
   * `'push-pull'`.
   */
  drive?: Drive;
  /** The pin's internal resistor, which sets the level that an open drain or source does not drive. Default `'as-is'`. */
  bias?: Bias;
  /** Whether the output starts on. `'keep'` takes over the level that the line has. Default `false`. */
  initial?: boolean | 'keep';
  /** Turns the output off automatically, this many milliseconds after it went on. Default: never. */
  maxOnMs?: number;
  /**
   * With `'leave'`, the output stays as it is when the process ends, unless a timer was going to change it. Default
   * `'off'`.
   */
  atExit?: 'off' | 'leave';
}

interface BlinkOptions {
  /** How long the output is on in each blink, in milliseconds. Default 500. */
  onMs?: number;
  /** How long the output is off after each blink, in milliseconds. Default 500. */
  offMs?: number;
  /** The number of blinks. Default: no limit. */
  times?: number;
}

interface OutputEvents extends DeviceEvents {
  /** The output has gone on or off, for any reason. */
  change: [isOn: boolean];
}

function isGone(error: unknown): boolean {
  return hasCode(error, 'CLOSED') || hasCode(error, 'CHIP_REMOVED');
}

/** An LED, a relay or an active buzzer, from `openOutput`. It is turned off when it closes, and when the process ends. */
export class Output extends Device<OutputEvents> {
  readonly #switch: Switch;
  readonly #forgetExit: () => void;

  /** @internal */
  constructor(line: OutputLine, maxOnMs: number | undefined, leaves: boolean) {
    const { request } = line;
    super(request, 'Output', ['change']);
    currentSystem().attach?.({ type: 'output', lines: linesOf(request) });
    const write = (on: boolean): void => writeOutput(request, on);
    const changed = (on: boolean): void => this.notify('change', on);
    this.#switch = new Switch(
      { write, changed, failed: (error, isRetry) => this.#onFailedWrite(error, isRetry) },
      line,
      maxOnMs,
    );
    this.#forgetExit = atExit((isLast) => {
      if (leaves && !this.#switch.isTimed) return;
      this.#switch.stop();
      // A signal does not end a container's first process, so close the output, or the program could turn it on again.
      if (isLast) this.close();
    });
    try {
      // An output has no edges, but a listener is how a request learns that its chip is gone.
      request.on('batch', () => undefined);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Whether the output is on. It is false while the output waits for an interlock's gap. */
  get isOn(): boolean {
    return this.#switch.isOn;
  }

  /** @internal */
  static switchOf(output: unknown): Switch {
    if (typeof output !== 'object' || output === null || !(#switch in output))
      throw invalid(`expected an output from openOutput, not ${show(output)}`);
    output.requireOpen();
    return output.#switch;
  }

  /** Turns the output on, and ends a pulse or a blink. */
  turnOn(): void;
  turnOn(durationMs?: unknown): void {
    // Ignoring a duration would leave on a relay that the caller expects to go off.
    if (typeof durationMs === 'number') throw invalid(`turnOn takes no time: call pulse(${durationMs})`);
    this.set(true);
  }

  /** Turns the output off, and ends a pulse or a blink. */
  turnOff(): void {
    this.set(false);
  }

  /** Turns the output off if it is on or waiting to go on, and otherwise turns it on. */
  toggle(): void {
    this.set(!this.#switch.isOn && !this.#switch.isWaiting);
  }

  /** Turns the output on or off, and ends a pulse or a blink. */
  set(on: boolean | Level): void {
    this.requireOpen();
    this.#switch.set(toLevel(on) === 1);
  }

  /**
   * Turns the output on for `durationMs` milliseconds, then off, and resolves. Any other write ends the pulse early,
   * and resolves the promise.
   */
  pulse(durationMs: number): Promise<void>;
  pulse(durationMs: number, second?: unknown): Promise<void> {
    return this.#play(() => {
      if (typeof second === 'number')
        throw invalid(`unlike a pin's, this pulse takes only its time: pulse(${second})`);
      return { onMs: toDuration(durationMs, 'durationMs'), times: 1 };
    });
  }

  /**
   * Blinks the output, and resolves after the last off period. Any other write ends the blinking early, and resolves
   * the promise.
   */
  blink(options: BlinkOptions = {}): Promise<void> {
    return this.#play(() => {
      const {
        onMs = 500,
        offMs = 500,
        times = Infinity,
      } = toRecord(options, 'option', ['onMs', 'offMs', 'times']);
      return {
        onMs: toDuration(onMs, 'onMs', 1),
        offMs: toDuration(offMs, 'offMs', 1),
        times: times === Infinity ? Infinity : toInteger(times, 'times', 0, Number.MAX_SAFE_INTEGER),
      };
    });
  }

  /** Turns the output off, whatever `atExit` says, and releases the line. Calling it again does nothing. */
  override close(): void {
    this.#switch.retire();
    try {
      if (!this.closed && this.isOn) this.#switch.set(false);
    } catch {
      // `release` tries the write again, and reports a failure.
    }
    super.close();
  }

  /** @internal */
  protected override failureWouldGoUnseen(): boolean {
    return false;
  }

  /** @internal */
  protected override keepAlive(referenced: boolean): void {
    this.#switch.keepAlive(referenced);
  }

  /** @internal */
  protected override release(): void {
    try {
      if (this.isOn) this.#switch.stop();
    } catch (error) {
      if (!isGone(error)) throw error;
    } finally {
      this.#switch.abandon(this.ending);
      this.#forgetExit();
      super.release();
    }
  }

  #play(check: () => Omit<Pattern, 'ended'>): Promise<void> {
    const played = new Promise<void>((resolve, reject: (error: Error) => void) => {
      const phases = check();
      this.requireOpen();
      const ended = (error: unknown): void => {
        if (error === undefined || hasCode(error, 'CLOSED')) return resolve();
        // Few programs await an endless blink. If an 'error' listener gets the error, avoid an unhandled rejection.
        if (this.listenerCount('error') > 0) played.catch(() => undefined);
        reject(error as Error);
      };
      this.#switch.play({ ...phases, ended });
    });
    return played;
  }

  #onFailedWrite(error: unknown, isRetry: boolean): void {
    if (isGone(error)) this.fail(error);
    else if (!isRetry && this.listenerCount('error') > 0)
      isolate(() => this.emit('error', error as GpioError));
  }
}

/**
 * Opens an LED, a relay or an active buzzer. It starts off, and is turned off when the process ends: by itself, by an
 * exception, or by a signal such as Ctrl-C.
 *
 * @example
 * const relay = openOutput(bcm(23), { activeLow: true });
 * await relay.pulse(500);
 */
export function openOutput(ref: PinRef, options: OutputOptions = {}): Output {
  const given = toRecord(options, 'option', [
    'activeLow',
    'drive',
    'bias',
    'initial',
    'maxOnMs',
    'atExit',
    'consumer',
  ]);
  const { initial = false, atExit: ending = 'off' } = given;
  if (typeof initial !== 'boolean' && initial !== 'keep')
    throw invalid(`initial must be true, false or "keep", not ${show(initial)}`);
  const maxOnMs = given.maxOnMs === undefined ? undefined : toDuration(given.maxOnMs, 'maxOnMs', 1);
  const leaves = toChoice(ending, 'atExit', ['off', 'leave']) === 'leave';
  const place = locatePin(ref);
  // Install the exit handlers before the line is driven, so that no signal can end the process with the output on.
  const forgetExit = atExit(() => undefined);
  try {
    return new Output(takeOutput(place, initial, given), maxOnMs, leaves);
  } finally {
    forgetExit();
  }
}
