import { invalid, show, toInteger, toRecord } from '../common/arguments.js';
import { setStartedSystem, startedSystem } from '../system/current.js';
import { angleOf } from '../system/parts.js';
import { SimI2cBus, SimSpiDevice } from './buses/controls.js';
import { toBoard } from './custom-board.js';
import type { PwmState } from './kernel/pwm.js';
import type { SimSensor } from './sensors.js';
import { SimChip } from './sim-chip.js';
import { SimSystem } from './sim-system.js';

interface CustomChip {
  /** The label by which a program can open the chip, of at most 31 bytes. */
  label: string;
  /** The number of lines, up to 1,024, or a name (or null or undefined) for each line. */
  lines: number | readonly (string | null | undefined)[];
}

interface CustomSensor {
  /** The kernel's name for the sensor, such as `1-0076`. */
  id: string;
  /** The name of the sensor's driver, such as `bme280`. */
  driver: string;
  /** The sensor's channels, each with its first reading, such as `{ temperature: 21.5 }`. */
  readings: Readonly<Record<string, number>>;
}

interface CustomPwmChip {
  /** The name by which a program can open the chip, such as `1-0040`. */
  device: string;
  /** The number of channels, up to 64. */
  channels: number;
  /** Whether all running channels must have one frequency, as on a PCA9685. Default `false`. */
  sharesPeriod?: boolean;
}

interface Extras {
  /** Up to 256 sensors. */
  sensors?: readonly CustomSensor[];
  /** Up to 64 PWM chips, such as a PCA9685. */
  pwmChips?: readonly CustomPwmChip[];
}

/** A board of your own design, for `simulate`. */
export interface CustomBoard extends Extras {
  /** Up to 64 GPIO chips. They become gpiochip0, gpiochip1 and so on. */
  chips: readonly CustomChip[];
}

/** A Raspberry Pi's name, with any add-ons, as in `'rpi5+ds18b20'`. */
type PiName = 'rpi4' | 'rpi5' | `${'rpi4' | 'rpi5'}+${string}`;

/** A Raspberry Pi with things added, for `simulate`. */
export interface ExtendedBoard extends Extras {
  /** The board to start from. */
  base: PiName;
  /** Up to 64 more GPIO chips, such as expanders. They come after the Pi's own. */
  chips?: readonly CustomChip[];
  /** The BCM numbers of the pins that the pwm-gpio overlay has taken. */
  pwmGpio?: readonly number[];
}

interface PwmChannel {
  /** The number in `pwmchipN`, or the name of its device. */
  chip: number | string;
  /** The channel's number on that chip, from 0. */
  channel: number;
}

interface SpiPlace {
  /** The bus's number, which is 0 on the Raspberry Pi boards. */
  bus: number;
  /** The chip select, which is 0 or 1 on the Raspberry Pi boards. */
  chipSelect: number;
}

/** A running simulated board. Until it is closed, its chips are the only ones that this thread can open. */
export class Simulation {
  /** The controls of each chip. A Raspberry Pi's header is the first. */
  readonly chips: SimChip[];
  readonly #system: SimSystem;

  /** @internal */
  constructor(system: SimSystem) {
    this.chips = system.chips.map((chip) => new SimChip(chip, system));
    this.#system = system;
  }

  /** What a PWM channel is doing now. */
  pwm(ref: PwmChannel): PwmState {
    const { chip, channel } = toRecord(ref, 'PWM field', ['chip', 'channel']);
    const state = this.#system.pwm().stateOf(chip, toInteger(channel, 'channel', 0, 2 ** 31));
    if (!state) throw invalid(`this board has no PWM channel ${show(ref)}`);
    return { ...state };
  }

  /** The angle of the servo that was opened on a PWM channel, in degrees. It is undefined while the servo gets no pulses. */
  angle(ref: PwmChannel): number | undefined {
    const { enabled, dutyNs } = this.pwm(ref);
    const part = this.#system.parts.onChannel(`${this.#system.pwm().nameOf(ref.chip)}:${ref.channel}`);
    if (part?.type !== 'servo') throw invalid(`${show(ref)} has no servo: call openServo for it first`);
    return angleOf(part, enabled ? dutyNs : 0);
  }

  /** The controls of an I2C bus. The Raspberry Pi boards have bus 1. */
  i2c(bus: number): SimI2cBus {
    const adapter = this.#system.buses.adapters.find(({ spec }) => spec.bus === bus);
    if (!adapter) throw invalid(`this board has no I2C bus ${show(bus)}: rpi4 and rpi5 have bus 1`);
    return new SimI2cBus(adapter);
  }

  /** The controls of one chip select of an SPI bus. */
  spi(ref: SpiPlace): SimSpiDevice {
    const { bus, chipSelect } = toRecord(ref, 'SPI field', ['bus', 'chipSelect']);
    const spidev = this.#system.buses.spidevs.find(
      ({ spec }) => spec.bus === bus && spec.chipSelect === chipSelect,
    );
    if (!spidev) throw invalid(`this board has no SPI device ${show(ref)}: rpi4 and rpi5 have 0.0 and 0.1`);
    return new SimSpiDevice(spidev);
  }

  /** The controls of a sensor, by its id, or by its driver's name if only one sensor has that. */
  sensor(idOrDriver: string): SimSensor {
    return this.#system.sensors.controlsOf(idOrDriver);
  }

  /** Ends the simulation, and closes whatever is still open on its chips and buses. Their history stays readable. */
  close(): void {
    if (startedSystem() === this.#system) setStartedSystem(undefined);
    this.#system.close();
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

/**
 * Replaces this thread's chips with those of a simulated board, until `close()`. Only one simulation can run at a time.
 *
 * @example
 * const [chip] = simulate('rpi5').chips;
 * chip.pull(bcm(27), 1);
 */
export function simulate(board: 'demo' | PiName | CustomBoard | ExtendedBoard): Simulation {
  const checked = toBoard(board);
  if (startedSystem()) throw invalid('a simulation is already running in this thread: close it first');
  const system = new SimSystem(checked);
  setStartedSystem(system);
  return new Simulation(system);
}
