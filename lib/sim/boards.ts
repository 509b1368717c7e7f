import type { BOARD_NAMES } from './board-names.js';
import { PI4_BUSES, PI5_BUSES } from './buses/pi-buses.js';
import type { BusSpecs, SimBuses } from './buses/sim-buses.js';
import type { PwmChipSpec } from './kernel/pwm.js';
import type { ChipSpec, VirtualChip } from './kernel/virtual-chip.js';
import type { SensorSpec, SimSensors } from './sensors.js';
import type { Level } from './wires/pad.js';

export const LAST_PI_GPIO = 27;
const PI_THERMOMETER = { id: 'cpu-thermal', driver: 'cpu_thermal', readings: { temperature: 45 } };
const DEMO_CLOCK_HALF_PERIOD_US = 250_000;

export interface Board {
  chips: ChipSpec[];
  /** Symlinks in /dev, and their targets. */
  links?: [string, string][];
  /** The sysfs number of the first line. Set it if the real board has earlier chips that are not simulated. */
  sysfsBase?: number;
  pwmChips?: PwmChipSpec[];
  buses?: BusSpecs;
  sensors?: SensorSpec[];
  /** Each function attaches a chip that has no kernel driver, and that programs talk to over its bus. */
  connections?: ((buses: SimBuses, sensors: SimSensors) => void)[];
  setUp?(chips: readonly VirtualChip[]): void;
}

export function unnamed(count: number): string[] {
  return new Array<string>(count).fill('');
}

function piHeaderNames(lineCount: number): string[] {
  const header = ['ID_SDA', 'ID_SCL', ...Array.from({ length: 26 }, (_, i) => `GPIO${i + 2}`)];
  return [...header, ...unnamed(lineCount - header.length)];
}

function setUpDemo([{ lines, clock }]: readonly VirtualChip[]): void {
  const [led, button, oscillator, , , chipSelect] = lines;
  led.pad.wireTo(button.pad);
  chipSelect.claim('spi0 CS0');
  chipSelect.pad.pull(1);
  const tick = (level: Level): void => {
    oscillator.pad.pull(level);
    clock.after(
      DEMO_CLOCK_HALF_PERIOD_US,
      () => tick(level ? 0 : 1),
      () => oscillator.pad.observed,
    );
  };
  tick(0);
}

export const BUILT_IN: Record<(typeof BOARD_NAMES)[number], Board> = {
  demo: {
    chips: [
      { label: 'gpioline-demo', names: ['LED', 'BUTTON', 'CLOCK', 'RELAY', 'SENSOR', 'SPI_CS', '', ''] },
    ],
    setUp: setUpDemo,
  },
  rpi4: {
    chips: [
      { label: 'pinctrl-bcm2711', names: piHeaderNames(58), keepsOutputs: true },
      { label: 'raspberrypi-exp-gpio', names: unnamed(8), keepsOutputs: true },
    ],
    pwmChips: [{ device: 'fe20c000.pwm', channelCount: 2 }],
    buses: PI4_BUSES,
    sensors: [PI_THERMOMETER],
  },
  rpi5: {
    chips: [{ label: 'pinctrl-rp1', names: piHeaderNames(54), keepsOutputs: true }],
    sysfsBase: 571,
    links: [['/dev/gpiochip4', '/dev/gpiochip0']],
    // The second chip drives the fan.
    pwmChips: ['1f00098000.pwm', '1f0009c000.pwm'].map((device) => ({ device, channelCount: 4 })),
    buses: PI5_BUSES,
    sensors: [PI_THERMOMETER],
  },
};
