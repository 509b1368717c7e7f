import { invalid, show, toNumber, toRecord } from '../common/arguments.js';
import { ignoringErrors } from '../common/error.js';
import { closedError } from '../lines/index.js';
import type { PinRef } from '../pins/index.js';
import { findChannel, type PwmRef } from '../pwm/index.js';
import { currentSystem } from '../system/current.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import { DEFAULT_HERTZ, openDimmer, type Dimmer, type DimmerOptions } from './dimmer.js';
import { openOutput, type Output } from './output.js';
import { locateTwo } from './parts/places.js';
import { PWM_OPTION_NAMES } from './parts/pwm-device.js';
import { Alarm } from './parts/time.js';

interface TwoChannels {
  /** The PWM channel that drives the motor forward. */
  forward: PwmRef;
  /** The PWM channel that drives the motor backward. */
  backward: PwmRef;
  /** Not used with two channels. */
  enable?: undefined;
}

interface TwoPins {
  /** The pin that is high while the motor runs forward. */
  forward: PinRef;
  /** The pin that is high while the motor runs backward. */
  backward: PinRef;
  /** The PWM channel that sets the speed. */
  enable: PwmRef;
}

/** How an H-bridge is wired, for `openMotor`. */
export type MotorWiring = TwoChannels | TwoPins;

/** The options of `openMotor`. */
export type MotorOptions = DimmerOptions;

/** What drives a motor in one direction. With an enable channel, both directions share `power`. */
interface Direction {
  power: Dimmer;
  pin?: Output;
}

/** Calls every action, even if one throws, and then throws the first error. */
function tryAll(actions: readonly (() => void)[]): void {
  const errors: unknown[] = [];
  for (const action of actions) {
    try {
      action();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** A DC motor on an H-bridge, from `openMotor`. It is stopped when it closes, and when the process ends. */
export class Motor {
  readonly #directions: readonly [forward: Direction, backward: Direction];
  readonly #lagMs: number;
  readonly #alarm = new Alarm({ keepsAlive: true });
  #speed = 0;
  /** The direction that is driven, or that was driven last. */
  #lastDirection: Direction | undefined;
  /** When the last pulse of that direction will have ended. It is infinite while that direction is driven. */
  #quietAtMs: number;
  #closed = false;

  /** @internal */
  constructor(directions: readonly [Direction, Direction], lagMs: number, mayBeRunning: boolean) {
    this.#directions = directions;
    this.#lagMs = lagMs;
    this.#quietAtMs = mayBeRunning ? this.#alarm.nowMs + lagMs : -Infinity;
  }

  /** The speed that was last set, from -1 to 1. It is 0 if a write failed to start the motor. */
  get speed(): number {
    return this.#speed;
  }

  /**
   * Sets the speed, from -1 (full speed backward) to 1 (full speed forward). One direction stops before the other
   * starts.
   */
  setSpeed(speed: number): void {
    const checked = toNumber(speed, 'the speed', -1, 1);
    if (this.#closed) throw closedError('this Motor');
    this.#alarm.clear();
    const direction = checked === 0 ? undefined : this.#directions[checked > 0 ? 0 : 1];
    if (!direction || direction !== this.#lastDirection) this.#endLastDirection();
    if (!direction) return;
    if (direction === this.#lastDirection || this.#alarm.nowMs >= this.#quietAtMs)
      return this.#drive(direction, checked);
    this.#speed = checked;
    this.#alarm.set(this.#quietAtMs, () => {
      this.#speed = 0;
      // A timer has no caller to throw to. After a failure `speed` reads 0, and the next call meets the same error.
      ignoringErrors(() => this.#drive(direction, checked));
    });
  }

  /** Stops driving the motor, as `setSpeed(0)` does. */
  stop(): void {
    this.setSpeed(0);
  }

  /** Stops the motor, and releases its channels and pins. Calling it again does nothing. */
  close(): void {
    this.#closed = true;
    this.#alarm.clear();
    this.#speed = 0;
    tryAll(this.#directions.flatMap(({ power, pin }) => [() => power.close(), () => pin?.close()]));
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    return logged('Motor', { speed: this.#speed, closed: this.#closed }, inspection);
  }

  #endLastDirection(): void {
    if (this.#lastDirection && this.#quietAtMs === Infinity) {
      const { power, pin } = this.#lastDirection;
      tryAll([() => pin?.turnOff(), () => power.setLevel(0)]);
      this.#quietAtMs = this.#alarm.nowMs + this.#lagMs;
    }
    this.#speed = 0;
  }

  #drive(direction: Direction, speed: number): void {
    // A write that fails may still have reached the chip, so the direction counts as driven from here on.
    this.#lastDirection = direction;
    this.#quietAtMs = Infinity;
    direction.pin?.turnOn();
    direction.power.setLevel(Math.abs(speed));
    this.#speed = speed;
  }
}

function isChannel(ref: unknown): boolean {
  return Object.hasOwn(Object(ref) as object, 'channel');
}

/** Finds all the pins and channels before any is opened, so that a wrong one leaves the others untouched. */
function checkWiring({ forward, backward, enable }: Partial<Record<keyof TwoPins, unknown>>): void {
  if (
    forward === undefined ||
    backward === undefined ||
    [forward, backward].some((ref) => isChannel(ref) !== (enable === undefined))
  ) {
    throw invalid(
      'a motor needs forward and backward as two PWM channels, such as pwmChannel(12), ' +
        'or as two pins, such as bcm(5), with a PWM channel as enable',
    );
  }
  if (enable !== undefined) {
    locateTwo(forward, backward);
    findChannel(enable);
    return;
  }
  const [first, second] = [findChannel(forward), findChannel(backward)];
  if (first.chip === second.chip && first.channel === second.channel)
    throw invalid(`forward and backward are both channel ${first.channel} of ${show(first.device)}`);
}

/**
 * Opens a DC motor on an H-bridge, by two PWM channels, or by two pins and an `enable` channel. It starts stopped.
 *
 * @example
 * const motor = await openMotor({ forward: pwmChannel(12), backward: pwmChannel(13) });
 * motor.setSpeed(-0.5);
 */
export async function openMotor(wiring: MotorWiring, options: MotorOptions = {}): Promise<Motor> {
  if (isChannel(wiring) || Object.hasOwn(Object(wiring) as object, 'hertz'))
    throw invalid(
      'write openMotor({ forward, backward }, { hertz }), with the wiring first and any options second',
    );
  const { forward, backward, enable } = toRecord(wiring, 'motor input', ['forward', 'backward', 'enable']);
  const given = toRecord(options, 'option', ['hertz', ...PWM_OPTION_NAMES]) as MotorOptions;
  checkWiring({ forward, backward, enable });
  const opened: (Dimmer | Output)[] = [];
  const keep = <Part extends Dimmer | Output>(part: Part): Part => {
    opened.push(part);
    return part;
  };
  const channel = async (ref: unknown): Promise<Dimmer> => keep(await openDimmer(ref as PwmRef, given));
  const pin = (ref: unknown): Output => keep(openOutput(ref as PinRef, { consumer: given.consumer }));
  try {
    if (enable === undefined) {
      const directions = [{ power: await channel(forward) }, { power: await channel(backward) }] as const;
      const lagMs = (currentSystem().pwm().lagCycles * 1000) / (given.hertz ?? DEFAULT_HERTZ);
      currentSystem().attach?.({ type: 'motor', channels: [forward, backward].map(findChannel), lines: [] });
      return new Motor(directions, lagMs, given.takeOver === true);
    }
    const power = await channel(enable);
    const directions = [
      { power, pin: pin(forward) },
      { power, pin: pin(backward) },
    ] as const;
    currentSystem().attach?.({
      type: 'motor',
      channels: [findChannel(enable)],
      lines: locateTwo(forward, backward),
    });
    // A pin is low as soon as it is written, so the other direction need not wait.
    return new Motor(directions, 0, false);
  } catch (error) {
    for (const part of opened) ignoringErrors(() => part.close());
    throw error;
  }
}
