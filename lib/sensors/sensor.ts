import { didYouMean, invalid, nearMatches, show, toNumber, toRecord } from '../common/arguments.js';
import type { GpioError } from '../common/error.js';
import { within } from '../common/within.js';
import { currentSystem } from '../system/current.js';
import type { FoundSensor, Outcome, ReadRequest, Sensors } from '../system/sensors.js';
import { MAX_TIMER_MS } from '../system/timers.js';
import { readError } from './errors.js';
import { Unreadable } from './kernel/unreadable.js';
import { allSensors, currentSensors, findSensor, infoOf, sensorsCalled, type SensorChannel } from './list.js';

const DEFAULT_TIMEOUT_MS = 10_000;

/** The options of `openSensor`. */
export interface SensorOptions {
  /** The voltage at an ADC's reference pin. It is used only if the kernel does not know it, as with an MCP3008. */
  referenceVolts?: number;
  /** How long a read may take, in milliseconds. Default 10,000, and more for a DHT or a sensor on 1-Wire. */
  timeoutMs?: number;
}

/** A sensor with a kernel driver, from `openSensor`. It holds nothing open, so it needs no closing. */
export class Sensor {
  /** The kernel's name for the device. */
  readonly id: string;
  /** The name by which its driver knows the chip. */
  readonly driver: string;
  /** What it measures. */
  readonly channels: readonly SensorChannel[];
  readonly #source: Sensors = currentSensors();
  readonly #options: SensorOptions;
  #found: FoundSensor;

  /** @internal */
  constructor(found: FoundSensor, options: SensorOptions) {
    if (typeof found !== 'object') throw invalid('call openSensor(...), not new Sensor(...)');
    ({ id: this.id, driver: this.driver, channels: this.channels } = infoOf(found));
    this.#found = found;
    this.#options = options;
    currentSystem().attach?.({ type: 'sensor', id: this.id });
  }

  /** Measures every channel, and gives the readings by name. It rejects if any channel has no true reading. */
  read(): Promise<Record<string, number>>;
  /** Measures one channel, such as `'temperature'`. It rejects if there is no true reading. */
  read(channel: string): Promise<number>;
  async read(channel?: string, second?: unknown): Promise<Record<string, number> | number> {
    if (typeof second === 'string') throw invalid('read takes one channel; with none, it gives them all');
    this.requireChannel(channel);
    const names = this.channels.map(({ name }) => name);
    const readings: Record<string, number> = {};
    for (const [name, result] of await this.readEach(channel === undefined ? names : [channel])) {
      if (typeof result !== 'number') throw result;
      readings[name] = result;
    }
    return channel === undefined ? readings : readings[channel];
  }

  /**
   * Throws if the sensor has no such channel. Undefined stands for all the channels, and always passes.
   * @internal
   */
  requireChannel(channel: string | undefined): void {
    const names = this.channels.map(({ name }) => name);
    if (channel === undefined || names.includes(channel)) return;
    const hint = didYouMean(nearMatches(String(channel), names)) || `; it has ${names.join(', ')}`;
    throw invalid(`sensor ${show(this.id)} has no channel ${show(channel)}${hint}`);
  }

  /**
   * Gives each channel's reading, or its error.
   * @internal
   */
  async readEach(channels: readonly string[]): Promise<Map<string, number | GpioError>> {
    const outcomes = await this.#measure(channels).catch((failure: unknown) =>
      channels.map(() => ({ failure })),
    );
    return new Map(
      outcomes.map((outcome: Outcome, index) => [
        channels[index],
        typeof outcome === 'number' ? outcome : readError(this.#found, channels[index], outcome.failure),
      ]),
    );
  }

  async #measure(channels: readonly string[]): Promise<Outcome[]> {
    const found = this.#found.isPresent() ? this.#found : this.#findAgain();
    const { referenceVolts, timeoutMs = DEFAULT_TIMEOUT_MS + (found.extraMs ?? 0) } = this.#options;
    const request: ReadRequest = { channels, referenceVolts, abandoned: false };
    const [result] = (await within(timeoutMs, Promise.allSettled([found.measure(request)]))) ?? [];
    request.abandoned = true;
    // If the sensor was removed during the read, the file may have belonged to another sensor that took over its
    // hwmonN.
    if (!found.isPresent()) throw goneError();
    if (result === undefined)
      throw new Unreadable(
        `there was no reading within ${timeoutMs} ms; check its wiring and its bus`,
        'NO_ANSWER',
      );
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  }

  #findAgain(): FoundSensor {
    const describe = (sensor: FoundSensor): string => JSON.stringify(infoOf(sensor));
    const matches = this.#source.find(this.id).filter((each) => describe(each) === describe(this.#found));
    if (matches.length !== 1) throw goneError();
    return (this.#found = matches[0]);
  }
}

function goneError(): Unreadable {
  return new Unreadable('it has gone from the kernel; reads will work again when it returns', 'CHIP_REMOVED');
}

function checkOptions(options: unknown): SensorOptions {
  const { referenceVolts, timeoutMs } = toRecord(options, 'option', ['referenceVolts', 'timeoutMs']);
  return {
    referenceVolts:
      referenceVolts === undefined ? undefined : toNumber(referenceVolts, 'referenceVolts', 0.1, 50),
    timeoutMs: timeoutMs === undefined ? undefined : toNumber(timeoutMs, 'timeoutMs', 1, MAX_TIMER_MS),
  };
}

/**
 * Finds a sensor by its id, or by its driver's name if only one sensor has that.
 *
 * @example
 * const { temperature, humidity, pressure } = await openSensor('bme280').read();
 */
export function openSensor(idOrDriver: string, options: SensorOptions = {}): Sensor {
  const checked = checkOptions(options);
  return new Sensor(findSensor(idOrDriver), checked);
}

/** Opens every sensor that one of the names fits, or all of them if there are no names. */
export function openSensors(names: readonly string[], options: SensorOptions): Sensor[] {
  const checked = checkOptions(options);
  const sensors = names.length > 0 ? names.flatMap(sensorsCalled) : allSensors();
  return sensors.map((found) => new Sensor(found, checked));
}
