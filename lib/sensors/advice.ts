// Advice on how to load a sensor's driver, for the errors that report a missing sensor.
import { isSimulated } from '../system/current.js';
import { ONE_WIRE_ID } from './kernel/one-wire.js';

interface Chip {
  names: readonly string[];
  /** What follows "dtoverlay=" on a Raspberry Pi. */
  overlay?: string;
  /** Its usual address, if it is on I2C. */
  address?: string;
}

const onI2c = (name: string, address: string): Chip => ({
  names: [name],
  overlay: `i2c-sensor,${name}`,
  address,
});

const DS18B20: Chip = { names: ['ds18b20', 'w1_therm'], overlay: 'w1-gpio,gpiopin=4' };
const DHT22: Chip = { names: ['dht22', 'dht11', 'am2302'], overlay: 'dht11,gpiopin=4' };
const MCP3008: Chip = { names: ['mcp3008'], overlay: 'mcp3008,spi0-0-present' };
const CHIPS: readonly Chip[] = [
  DS18B20,
  DHT22,
  MCP3008,
  onI2c('bme280', '0x76'),
  onI2c('bmp280', '0x76'),
  onI2c('sht3x', '0x44'),
  onI2c('sht4x', '0x44'),
  onI2c('aht20', '0x38'),
  onI2c('bh1750', '0x23'),
  { names: ['lm75'], overlay: 'i2c-sensor,lm75,addr=0x48', address: '0x48' },
  { names: ['ads1115'], overlay: 'ads1115,cha_enable', address: '0x48' },
  { names: ['ina219'], address: '0x40' },
];

const SPI_ID = /^spi\d+\.\d+$/;
const I2C_ID = /^(\d+)-00([\da-f]{2})$/;

/** Whether a sensor is of a kind that people wire to a board, as opposed to one that is built into the processor. */
export function isWiredOn({ id, driver }: { id: string; driver: string }): boolean {
  return (
    [ONE_WIRE_ID, SPI_ID, I2C_ID].some((form) => form.test(id)) ||
    CHIPS.some(({ names }) => names.includes(driver))
  );
}

/** The names that mean the same driver as this one, such as dht11 for dht22. */
export function synonymsOf(name: string): readonly string[] {
  return CHIPS.find(({ names }) => names.includes(name))?.names ?? [name];
}

function byOverlay(overlay: string): string {
  return `on a Raspberry Pi, add "dtoverlay=${overlay}" to /boot/firmware/config.txt and reboot`;
}

function byNewDevice(name: string, address: string, bus = '1'): string {
  return `until the next boot, on any board: echo ${name} ${address} | sudo tee /sys/bus/i2c/devices/i2c-${bus}/new_device`;
}

function howToAddChip({ names: [name], overlay, address }: Chip): string {
  return [overlay && byOverlay(overlay), address && byNewDevice(name, address)].filter(Boolean).join('; or ');
}

/** The ways to add a first sensor, a sentence for each. */
export function howToAddAnySensor(): string[] {
  if (isSimulated())
    return [
      'a simulated Pi gets sensors from add-ons, as in rpi5+ds18b20, or from the "sensors" list of a custom board',
    ];
  return [
    `for a DS18B20: ${howToAddChip(DS18B20)}`,
    `for a DHT22: ${howToAddChip(DHT22)}`,
    `for a chip on I2C, such as a BME280: ${howToAddChip(onI2c('bme280', '0x76'))}`,
  ];
}

/** Returns advice on how to add this sensor. `wanted` is an id, or a driver's name in lower case. */
export function howToAddSensor(wanted: string): string {
  if (isSimulated()) return howToAddAnySensor()[0];
  if (ONE_WIRE_ID.test(wanted))
    return `check its wiring, and allow 10 s for the kernel to find it; to turn 1-Wire on: ${howToAddChip(DS18B20)}`;
  if (SPI_ID.test(wanted)) return `to add an MCP3008: ${howToAddChip(MCP3008)}`;
  const [, bus, address] = I2C_ID.exec(wanted) ?? [];
  if (bus)
    return `to add it: ${byOverlay(`i2c-sensor,<chip>,addr=0x${address}`)}; or ${byNewDevice('<chip>', `0x${address}`, bus)}`;
  const chip = CHIPS.find(({ names }) => names.includes(wanted.replace(/@.*/, '')));
  if (chip) return `to add it: ${howToAddChip(chip)}`;
  return `to add a chip on I2C: ${byOverlay('i2c-sensor,<chip>')}; or ${byNewDevice('<chip>', '<address>')}`;
}
