// The chips that the manual's recipes wire to a Raspberry Pi. They are appended to a board's name, as in rpi5+ds18b20.
import { invalid, show } from '../common/arguments.js';
import { LAST_PI_GPIO, unnamed, type Board } from './boards.js';
import { RegisterFile } from './buses/register-file.js';
import type { SimBuses } from './buses/sim-buses.js';
import type { PwmChipSpec } from './kernel/pwm.js';
import type { SimSensors } from './sensors.js';

export type AddOn = Partial<Pick<Board, 'chips' | 'pwmChips' | 'sensors' | 'connections'>>;

const SUPPLY_VOLTS = 3.3;

const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));

function voltages(...values: number[]): Record<string, number> {
  return Object.fromEntries(values.map((volts, channel) => [`voltage${channel}`, volts]));
}

/** Attaches an LM75. Register 0 has the temperature in 256ths of a degree, in steps of 0.5 °C. The others read as 0. */
function connectLm75({ adapters: [bus] }: SimBuses, sensors: SimSensors): void {
  let register = 0;
  bus.chips.set(0x48, {
    write: (bytes) => void (register = bytes.at(0) ?? register),
    read(length) {
      const degrees = sensors.sample('1-0048', 'temperature');
      if (degrees === undefined) return false;
      const word = Buffer.alloc(2);
      if (register === 0) word.writeInt16BE(Math.round(clamp(degrees, -55, 125) * 2) * 128);
      return Buffer.alloc(length, word);
    },
  });
}

/**
 * Attaches an MCP3008, which takes three bytes: a start bit, the channel, and a filler. A failed chip reads as zeros,
 * as on a real bus.
 */
function connectMcp3008({ spidevs: [spidev] }: SimBuses, sensors: SimSensors): void {
  spidev.chip = {
    transfer(bytes) {
      if (bytes.length !== 3 || bytes[0] !== 1) return undefined;
      const volts = sensors.sample('spi0.0', `voltage${(bytes[1] >> 4) & 7}`) ?? 0;
      const code = clamp(Math.round((volts / SUPPLY_VOLTS) * 1024), 0, 1023);
      return [0, code >> 8, code & 0xff];
    },
  };
}

function connectEeprom({ adapters: [bus] }: SimBuses): void {
  bus.chips.set(0x50, new RegisterFile({ registerBytes: 2 }));
}

const ADD_ONS = new Map<string, AddOn>([
  ['ds18b20', { sensors: [{ id: '28-00075a1b2c01', driver: 'ds18b20', readings: { temperature: 21.5 } }] }],
  [
    'bme280',
    {
      sensors: [
        { id: '1-0076', driver: 'bme280', readings: { temperature: 21.5, humidity: 48, pressure: 1013 } },
      ],
    },
  ],
  ['ads1115', { sensors: [{ id: '1-0048', driver: 'ads1115', readings: voltages(2.3, 0, 0, 0) }] }],
  ['mcp23017', { chips: [{ label: 'mcp23017', names: unnamed(16), keepsOutputs: true }] }],
  ['pca9685', { pwmChips: [{ device: '1-0040', channelCount: 16, sharesPeriod: true }] }],
  [
    'lm75',
    {
      sensors: [{ id: '1-0048', driver: 'lm75', readings: { temperature: 21.5 }, isBare: true }],
      connections: [connectLm75],
    },
  ],
  ['24c32', { connections: [connectEeprom] }],
  [
    'mcp3008',
    {
      sensors: [
        { id: 'spi0.0', driver: 'mcp3008', readings: voltages(1.65, 0, 0, 0, 0, 0, 0, 0), isBare: true },
      ],
      connections: [connectMcp3008],
    },
  ],
]);

/** The PWM chip that the pwm-gpio overlay makes. The overlay names it after its pin's number, in hexadecimal. */
export function pwmGpioOn(gpio: number): PwmChipSpec {
  return { device: `pwm_gpio@${gpio.toString(16)}`, channelCount: 1, gpio };
}

export function addOnNamed(name: string): AddOn {
  const gpio = Number(/^pwm(\d+)$/i.exec(name)?.[1]);
  const addOn = gpio <= LAST_PI_GPIO ? { pwmChips: [pwmGpioOn(gpio)] } : ADD_ONS.get(name.toLowerCase());
  if (addOn) return addOn;
  const known = `${[...ADD_ONS.keys()].join(', ')}, and pwm0 to pwm${LAST_PI_GPIO}`;
  throw invalid(`a simulated Pi has no add-on ${show(name)}: they are ${known}`);
}
