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

/** For `openOutput`. */
export interface OutputOptions extends DeviceOptions {
  /** Makes a low voltage mean on, as many relay modules need. Default `false`. */
  activeLow?: boolean;
  /** Whether it drives both levels, only low (`'open-drain'`) or only high (`'open-source'`). Default `'push-pull'`. */
  drive?: Drive;
  /** The pin's internal resistor, which sets the level that an open drain or source does not drive. Default `'as-is'`. */
  bias?: Bias;
  /** Whether it starts on. `'keep'` takes over the level that the line has. Default `false`. */
  initial?: boolean | 'keep';
  /** Turns it off by itself, this many milliseconds after it went on. Default: never. */
  maxOnMs?: number;
  /** With `'leave'`, the end of the process does not turn it off, unless a timer was going to. Default `'off'`. */
  atExit?: 'off' | 'leave';
}

interface BlinkOptions {
  /** How long it is on each time, in milliseconds. Default 500. */
  onMs?: number;
  /** How long it is off after each time, in milliseconds. Default 500. */
  offMs?: number;
  /** How often it goes on. Default: for ever. */
  times?: number;
}

interface OutputEvents extends DeviceEvents {
  /** It has gone on or off, for whatever reason. */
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
      // Where a signal does not end the process, as for a container's first, nothing must turn it on again.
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

  /** Whether it is on. It is not while it waits for the gap of an interlock. */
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

  /** Turns it on, and ends a pulse or a blink. */
  turnOn(): void;
  turnOn(durationMs?: unknown): void {
    // Ignoring it would leave a relay on.
    if (typeof durationMs === 'number') throw invalid(`turnOn takes no time: call pulse(${durationMs})`);
    this.set(true);
  }

  /** Turns it off, and ends a pulse or a blink. */
  turnOff(): void {
    this.set(false);
  }

  /** Turns it off if it is on or about to be, and otherwise on. */
  toggle(): void {
    this.set(!this.#switch.isOn && !this.#switch.isWaiting);
  }

  /** Turns it on or off, and ends a pulse or a blink. */
  set(on: boolean | Level): void {
    this.requireOpen();
    this.#switch.set(toLevel(on) === 1);
  }

  /** Turns it on for `durationMs` milliseconds, then off, and resolves. Any other write ends it early, and resolves it. */
  pulse(durationMs: number): Promise<void>;
  pulse(durationMs: number, second?: unknown): Promise<void> {
    return this.#play(() => {
      if (typeof second === 'number')
        throw invalid(`unlike a pin's, this pulse takes only its time: pulse(${second})`);
      return { onMs: toDuration(durationMs, 'durationMs'), times: 1 };
    });
  }

  /** Turns it on and off, and resolves after the last time off. Any other write ends it early, and resolves it. */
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

  /** Turns it off, whatever `atExit` says, and lets go of the line. Calling it again does nothing. */
  override close(): void {
    this.#switch.retire();
    try {
      if (!this.closed && this.isOn) this.#switch.set(false);
    } catch {
      // The release tries again, and reports it.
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
        // Few await an endless blink, and a listener has dealt with it.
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
  // From before the line is driven, so that no signal can come between.
  const forgetExit = atExit(() => undefined);
  try {
    return new Output(takeOutput(place, initial, given), maxOnMs, leaves);
  } finally {
    forgetExit();
  }
}
