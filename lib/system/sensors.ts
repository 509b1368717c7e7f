// What gpioline/sensors needs from a system: the kernel's drivers, or the simulator.

/** Each quantity's unit, in the order in which a sensor's channels are listed. */
export const UNITS = {
  temperature: '°C',
  humidity: '%',
  pressure: 'hPa',
  illuminance: 'lx',
  voltage: 'V',
  current: 'A',
  power: 'W',
} as const;

export type Quantity = keyof typeof UNITS;

/** One call of `read`. */
export interface ReadRequest {
  readonly channels: readonly string[];
  readonly referenceVolts: number | undefined;
  /** `Sensor` sets this once it has stopped waiting, as at the time limit, so that queued work is dropped. */
  abandoned: boolean;
}

/** A channel's reading, or what was thrown in its place. */
export type Outcome = number | { failure: unknown };

export interface FoundSensor {
  readonly id: string;
  readonly driver: string;
  /** What else people call it, such as the name of the kernel's module. */
  readonly otherNames: readonly string[];
  readonly channels: readonly { name: string; quantity: Quantity }[];
  /** What to check when its driver reports a failure, beyond the wiring. */
  readonly advice?: string;
  /** How much longer than usual a read may take, because of retries or of slow sensors on the same bus. */
  readonly extraMs?: number;
  /**
   * Whether the sensor still exists. After a removal this stays false, so a sensor that returns must be found again.
   */
  isPresent(): boolean;
  /** Gives an outcome for each channel of the request, in order. A rejection applies to all of them. */
  measure(request: ReadRequest): Promise<Outcome[]>;
}

export interface Sensors {
  /** Finds all the sensors, or only those with this id. It talks to no chip. */
  find(id?: string): FoundSensor[];
}
