import { invalid, show, toRecord } from '../common/arguments.js';
import { systemError } from '../system/errno.js';
import { toReading } from '../system/operations.js';
import type { SensorReport } from '../system/panel.js';
import { UNITS, type FoundSensor, type Outcome, type Quantity, type Sensors } from '../system/sensors.js';

const CHANNEL_NAME = new RegExp(`^(${Object.keys(UNITS).join('|')})(\\d{0,3})$`);

export interface SensorSpec {
  id: string;
  driver: string;
  readings: Readonly<Record<string, number>>;
  /** Whether the sensor has no kernel driver, so that programs read it over its bus. */
  isBare?: boolean;
}

interface State {
  readings: Record<string, number>;
  /** The errno's name with which reads fail, or undefined while the sensor works. */
  failure: string | undefined;
  hangs: boolean;
  /** A new object each time that the sensor is plugged in, and undefined while it is unplugged. */
  connection: object | undefined;
}

/** Checks a sensor's readings. `channels` lists the names allowed. Without it, any valid channel name is allowed. */
export function toReadings(readings: unknown, channels?: readonly string[]): Record<string, number> {
  const given = toRecord(readings, 'reading', channels ?? Object.keys(Object(readings) as object));
  return Object.fromEntries(
    Object.entries(given).map(([name, value]) => {
      if (!CHANNEL_NAME.test(name))
        throw invalid(
          `a channel is one of ${Object.keys(UNITS).join(', ')}, with or without a number, not ${show(name)}`,
        );
      return [name, toReading(value, name)];
    }),
  );
}

/** Lets a test control a simulated sensor. */
export class SimSensor {
  readonly #state: State;

  /** @internal */
  constructor(state: State) {
    this.#state = state;
  }

  /** Changes the readings of the given channels, in the units of `read`. It also ends a `fail` or a `hang`. */
  set(readings: Readonly<Record<string, number>>): void {
    Object.assign(this.#state.readings, toReadings(readings, Object.keys(this.#state.readings)));
    this.#state.failure = undefined;
    this.#state.hangs = false;
  }

  /** Makes each read fail until the next `set`, as if the driver gave this error. Default `'EIO'`. */
  fail(errno = 'EIO'): void {
    if (typeof errno !== 'string' || !/^E[A-Z\d]+$/.test(errno))
      throw invalid(`expected an errno's name, such as "EIO" or "ETIMEDOUT", not ${show(errno)}`);
    this.#state.failure = errno;
    this.#state.hangs = false;
  }

  /** Makes each read that starts before the next `set` or `fail` get no answer, and so run into its time limit. */
  hang(): void {
    this.#state.hangs = true;
  }

  /** Removes the sensor from the kernel's list. */
  unplug(): void {
    this.#state.connection = undefined;
  }

  /** Brings the sensor back after `unplug`. */
  plugIn(): void {
    this.#state.connection ??= {};
  }
}

function quantityOf(channel: string): Quantity {
  return channel.replace(/\d+$/, '') as Quantity;
}

function found({ id, driver }: SensorSpec, state: State): FoundSensor {
  const { connection } = state;
  return {
    id,
    driver,
    otherNames: [],
    channels: Object.keys(state.readings).map((name) => ({ name, quantity: quantityOf(name) })),
    isPresent: () => state.connection === connection,
    measure({ channels }): Promise<Outcome[]> {
      if (state.hangs) return new Promise(() => undefined);
      if (state.failure) return Promise.reject(systemError(state.failure, 'read'));
      return Promise.resolve(channels.map((name) => state.readings[name]));
    },
  };
}

/** A simulated board's sensors. */
export class SimSensors implements Sensors {
  /** Called for each channel that the program uses, to show it on the page. */
  onShow: ((report: SensorReport) => void) | undefined;
  readonly #states: ReadonlyMap<SensorSpec, State>;

  constructor(specs: readonly SensorSpec[]) {
    this.#states = new Map(
      specs.map((spec) => [
        spec,
        { readings: { ...spec.readings }, failure: undefined, hangs: false, connection: {} },
      ]),
    );
  }

  find(id?: string): FoundSensor[] {
    return [...this.#states]
      .filter(([spec, { connection }]) => connection && !spec.isBare && spec.id === (id ?? spec.id))
      .map(([spec, state]) => found(spec, state));
  }

  /** Reports that the program uses one channel of a sensor, or all of them if `only` is not given. */
  show(id: string, only?: string): void {
    const [{ driver }, { readings, failure }] = this.#withId(id);
    for (const channel of only === undefined ? Object.keys(readings) : [only])
      this.onShow?.({
        id,
        driver,
        channel,
        unit: UNITS[quantityOf(channel)],
        readings,
        isFailing: !!failure,
      });
  }

  /** The reading of a sensor that has no kernel driver, or undefined while the sensor does not work. */
  sample(id: string, channel: string): number | undefined {
    this.show(id, channel);
    const [, { readings, failure, hangs, connection }] = this.#withId(id);
    return failure || hangs || !connection ? undefined : readings[channel];
  }

  controlsOf(idOrDriver: unknown): SimSensor {
    const specs = [...this.#states.keys()];
    const byId = specs.filter(({ id }) => id === idOrDriver);
    const matches = byId.length > 0 ? byId : specs.filter(({ driver }) => driver === idOrDriver);
    if (matches.length === 1) return new SimSensor(this.#states.get(matches[0]) as State);
    const ids = specs.map(({ id }) => show(id)).join(', ') || 'none';
    throw invalid(`${show(idOrDriver)} does not name one sensor of this board, which has ${ids}`);
  }

  close(): void {
    for (const state of this.#states.values()) state.connection = undefined;
  }

  #withId(id: string): [SensorSpec, State] {
    return [...this.#states].find(([spec]) => spec.id === id) as [SensorSpec, State];
  }
}
