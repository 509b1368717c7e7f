import { invalid, toNumber, toRecord } from '../common/arguments.js';
import type { Pwm, PwmRef } from '../pwm/index.js';
import { currentSystem } from '../system/current.js';
import { openSilently, PWM_OPTION_NAMES, PwmDevice, type PwmDeviceOptions } from './parts/pwm-device.js';

const PERIOD_US = 20_000;
/** The limit for an angle: a hundred turns, which is more than any winch servo makes. */
const MAX_DEGREES = 36_000;

/** The options of `openServo`. */
export interface ServoOptions extends PwmDeviceOptions {
  /** The pulse width for `minAngle`, in microseconds. Default 1,000. */
  minPulseUs?: number;
  /** The pulse width for `maxAngle`, in microseconds. Default 2,000. */
  maxPulseUs?: number;
  /** The angle at the shortest pulse, in degrees. For a servo that turns the other way, put it above `maxAngle`. Default -90. */
  minAngle?: number;
  /** The angle at the longest pulse, in degrees. Default 90. */
  maxAngle?: number;
}

type Range = [min: number, max: number];

/** A hobby servo, from `openServo`. */
export class Servo extends PwmDevice {
  readonly #pulsesUs: Range;
  readonly #angles: Range;
  #angle: number | undefined;

  /** @internal */
  constructor(pwm: Pwm, pulsesUs: Range, angles: Range) {
    super(pwm, 'Servo');
    currentSystem().attach?.({ type: 'servo', channels: [pwm.place], pulsesUs, angles });
    this.#pulsesUs = pulsesUs;
    this.#angles = angles;
  }

  /** The angle that was last set, in degrees. Undefined while the servo gets no pulses. */
  get angle(): number | undefined {
    return this.#angle;
  }

  /**
   * Moves the servo to an angle, and holds it there. An angle outside the range is refused, to protect the end stops.
   */
  setAngle(degrees: number): void {
    const [[minAngle, maxAngle], [minUs, maxUs]] = [this.#angles, this.#pulsesUs];
    const angle = toNumber(degrees, 'the angle', Math.min(minAngle, maxAngle), Math.max(minAngle, maxAngle));
    this.pwm.setDuty(1000 * (minUs + ((angle - minAngle) / (maxAngle - minAngle)) * (maxUs - minUs)));
    this.#angle = angle;
  }

  /** Stops the pulses, so that the servo stops holding its angle. */
  relax(): void {
    this.pwm.setDuty(0);
    this.#angle = undefined;
  }

  /** @internal */
  protected stop(): void {
    this.relax();
  }
}

function toRange(min: unknown, max: unknown, what: string, lowest: number, highest: number): Range {
  return [toNumber(min, `min${what}`, lowest, highest), toNumber(max, `max${what}`, lowest, highest)];
}

/**
 * Opens a servo on a PWM channel. It gets no pulses until `setAngle`.
 *
 * @example
 * const servo = await openServo(pwmChannel(18));
 * servo.setAngle(45);
 */
export async function openServo(ref: PwmRef, options: ServoOptions = {}): Promise<Servo> {
  const given = toRecord(options, 'option', [
    'minPulseUs',
    'maxPulseUs',
    'minAngle',
    'maxAngle',
    ...PWM_OPTION_NAMES,
  ]);
  const { minPulseUs = 1000, maxPulseUs = 2000, minAngle = -90, maxAngle = 90 } = given;
  const pulsesUs = toRange(minPulseUs, maxPulseUs, 'PulseUs', 1, PERIOD_US);
  const angles = toRange(minAngle, maxAngle, 'Angle', -MAX_DEGREES, MAX_DEGREES);
  if (pulsesUs[0] >= pulsesUs[1])
    throw invalid(
      `minPulseUs (${pulsesUs[0]}) must be below maxPulseUs (${pulsesUs[1]}); to turn the other way, swap the angles`,
    );
  if (angles[0] === angles[1]) throw invalid(`minAngle and maxAngle must differ, and both are ${angles[0]}`);
  return new Servo(await openSilently(ref, PERIOD_US * 1000, given), pulsesUs, angles);
}
