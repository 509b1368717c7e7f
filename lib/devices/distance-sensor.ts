import { invalid, toNumber, toRecord } from '../common/arguments.js';
import { ignoringErrors } from '../common/error.js';
import type { LineRequest } from '../lines/index.js';
import type { PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import { Echo } from './decoders/echo.js';
import type { DeviceEvents, DeviceOptions } from './parts/device.js';
import { InputDevice } from './parts/input-device.js';
import { deviceOn, linesOf, locateTwo, requestAt } from './parts/places.js';
import { Alarm, INSTANT_MS } from './parts/time.js';

/** The length of the trigger pulse. The sensor needs 10 µs but accepts more, so a timer can end it without blocking. */
const TRIGGER_MS = 1;
/** The pause between triggers, in which the last sound dies away. It is also the longest wait for an echo to begin. */
const REST_MS = 60;

/** The options of `openDistanceSensor`. */
export interface DistanceSensorOptions extends DeviceOptions {
  /** The range in metres, from 0.02 to 100. An echo from further away counts as no echo. Default 4. */
  maxMeters?: number;
}

interface SensorPins {
  /** The pin that is wired to TRIG. */
  trigger: PinRef;
  /** The pin that is wired to ECHO. ECHO gives 5 V, so it needs a voltage divider. */
  echo: PinRef;
}

interface Measurement {
  resolve(meters: number | undefined): void;
  reject(error: Error): void;
}

/** An HC-SR04 ultrasonic sensor, from `openDistanceSensor`. */
export class DistanceSensor extends InputDevice<DeviceEvents> {
  readonly #trigger: LineRequest;
  readonly #maxMeters: number;
  readonly #alarm = new Alarm({ keepsAlive: true });
  /** The pending calls of `measure`. The first is under way. */
  readonly #measurements: Measurement[] = [];
  #echo: Echo | undefined;
  #triggeredMs = -Infinity;
  #triggering = false;

  /** @internal */
  constructor(echo: LineRequest, trigger: LineRequest, maxMeters: number) {
    super(echo, 'DistanceSensor', []);
    currentSystem().attach?.({ type: 'distance', lines: linesOf(trigger, echo) });
    this.#trigger = trigger;
    this.#maxMeters = maxMeters;
  }

  /** Resolves with the distance in metres, or with undefined when no echo comes. Calls take turns, 60 ms apart. */
  measure(): Promise<number | undefined> {
    return new Promise((resolve, reject) => {
      this.requireOpen();
      if (this.#measurements.push({ resolve, reject }) === 1) this.#startWhenRested();
    });
  }

  /** @internal */
  protected override failureWouldGoUnseen(): boolean {
    return false;
  }

  /** @internal */
  protected override keepAlive(referenced: boolean): void {
    this.#alarm.keepAlive(referenced);
  }

  /** @internal */
  protected onEdge(_line: number, rising: boolean, timeMs: number, lost: number): void {
    this.#echo?.edge(rising, timeMs, lost);
    if (!this.#triggering) this.#awaitEcho();
  }

  /** @internal */
  protected override release(): void {
    this.#echo = undefined;
    this.#alarm.clear();
    for (const measurement of this.#measurements.splice(0)) measurement.reject(this.ending);
    if (this.#triggering) ignoringErrors(() => this.#trigger.setBits(0n));
    this.#trigger.close();
    super.release();
  }

  #startWhenRested(): void {
    const restedMs = this.#triggeredMs + REST_MS;
    if (this.#alarm.nowMs >= restedMs) this.#start();
    else this.#alarm.set(restedMs, () => this.#start());
  }

  #start(): void {
    this.#echo = new Echo(this.#alarm.nowMs - INSTANT_MS, this.#maxMeters);
    if (!this.#setTrigger(true)) return;
    this.#alarm.after(TRIGGER_MS, () => {
      if (!this.#setTrigger(false)) return;
      // The sensor starts when the trigger falls, so measure from now, however late this timer is.
      this.#triggeredMs = this.#alarm.nowMs;
      this.#echo?.expectBy(this.#triggeredMs + REST_MS);
      this.#awaitEcho();
    });
  }

  #setTrigger(high: boolean): boolean {
    try {
      this.#trigger.setBits(high ? 1n : 0n);
      this.#triggering = high;
    } catch (error) {
      this.fail(error);
    }
    return !this.closed;
  }

  #awaitEcho(): void {
    const echo = this.#echo;
    if (!echo) return;
    if (echo.result) return this.#finish(echo.result.meters);
    const { deadlineMs } = echo;
    this.#alarm.set(deadlineMs, () => {
      this.feed.catchUp();
      if (this.#echo === echo && echo.deadlineMs === deadlineMs) this.#finish(undefined);
    });
  }

  #finish(meters: number | undefined): void {
    this.#echo = undefined;
    this.#alarm.clear();
    this.#measurements.shift()?.resolve(meters);
    if (this.#measurements.length > 0) this.#startWhenRested();
  }
}

/**
 * Opens an HC-SR04 ultrasonic sensor. The kernel times its echo, so a busy program gets the same distance.
 *
 * @example
 * const meters = await openDistanceSensor({ trigger: bcm(23), echo: bcm(24) }).measure();
 */
export function openDistanceSensor(pins: SensorPins, options: DistanceSensorOptions = {}): DistanceSensor {
  if (typeof pins === 'string' || Object.hasOwn(Object(pins) as object, 'offset'))
    throw invalid('give the two pins by name, as in openDistanceSensor({ trigger: bcm(23), echo: bcm(24) })');
  const given = toRecord(pins, 'pin', ['trigger', 'echo']);
  const { maxMeters = 4, consumer } = toRecord(options, 'option', ['maxMeters', 'consumer']);
  const limit = toNumber(maxMeters, 'maxMeters', 0.02, 100);
  for (const name of ['trigger', 'echo'] as const)
    if (given[name] === undefined) throw invalid(`the "${name}" pin is missing`);
  const [triggerAt, echoAt] = locateTwo(given.trigger, given.echo);
  // The pull-down keeps a loose wire from giving distances.
  return deviceOn(
    requestAt([echoAt], { direction: 'input', edges: 'both', bias: 'pull-down' }, consumer),
    (echo) =>
      deviceOn(
        requestAt([triggerAt], { direction: 'output' }, consumer),
        (trigger) => new DistanceSensor(echo, trigger, limit),
      ),
  );
}
