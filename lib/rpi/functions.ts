// Finds the header pins that have an alternate function, such as I2C or PWM. The kernel shows such a pin as a free
// input and lets it be requested, which takes it from that function until the next boot.
import { listPwmChips } from '../pwm/chips.js';
import { currentSystem } from '../system/current.js';
import { contentOf, entriesOf } from '../system/machine.js';
import { SYSTEM_GPIOS, USUAL_PWM_GPIOS, type Model } from './models.js';

const PINCTRL = '/sys/kernel/debug/pinctrl';
const BUSES = ['/sys/bus/platform/devices', '/sys/bus/amba/devices'];

/** The name of each function, by the suffix of a device's name, as in 3f804000.i2c. */
const FUNCTION_NAMES: Record<string, string | undefined> = {
  i2c: 'I2C',
  i2s: 'I2S',
  pwm: 'PWM',
  serial: 'UART',
  spi: 'SPI',
};

export interface PinFunctions {
  /**
   * Where the functions come from:
   * - `hardware`: read from the chip's registers.
   * - `device tree`: what drivers were given at boot. A pin may have been changed since.
   * - `guess`: neither can be read, so these are the pins that commonly have a function.
   */
  source: 'hardware' | 'device tree' | 'guess';
  byGpio: ReadonlyMap<number, string>;
}

function functionOf(device: string): string {
  return FUNCTION_NAMES[device.slice(device.lastIndexOf('.') + 1)] ?? device;
}

function rowsByPin(path: string, pattern: RegExp): Map<number, string> {
  const rows = contentOf(path).toString().matchAll(pattern);
  return new Map(Array.from(rows, ([, pin, value]) => [Number(pin), value]));
}

/**
 * Reads the functions from debugfs, which needs root. `pinmux-pins` tells which device claimed a pin, but only `pins`
 * tells whether the pin still has that function.
 */
function fromRegisters(label: string): Map<number, string> | undefined {
  const folder = entriesOf(PINCTRL).find((name) => name.endsWith(label));
  const modes = rowsByPin(`${PINCTRL}/${folder}/pins`, /^pin (\d+) .* function (\S+)/gm);
  if (modes.size === 0) return undefined;
  const owners = rowsByPin(`${PINCTRL}/${folder}/pinmux-pins`, /^pin (\d+) \S+ ([^(\s]\S*) /gm);
  const others = [...modes].filter(([, mode]) => !/^(gpio|none)/.test(mode));
  return new Map(others.map(([pin, mode]) => [pin, functionOf(owners.get(pin) ?? mode)]));
}

function cellsOf(path: string): number[] {
  const bytes = contentOf(path);
  return Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32BE(4 * index));
}

/**
 * Returns the pins to which a device tree group gives a function other than GPIO. A group lists its pins by number in
 * `brcm,pins`, or by name in `pins`.
 */
function pinsOfGroup(group: string): number[] {
  const modes = cellsOf(`${group}/brcm,function`);
  const numbered = cellsOf(`${group}/brcm,pins`).filter((_, index) => (modes.at(index) ?? modes[0]) > 1);
  const isOther = /^(?!gpio|none)./.test(contentOf(`${group}/function`).toString());
  const named = isOther
    ? contentOf(`${group}/pins`)
        .toString()
        .matchAll(/gpio(\d+)/g)
    : [];
  return [...numbered, ...Array.from(named, ([, pin]) => Number(pin))];
}

/** Returns a node and its children, since a group's pins may be listed in either. */
function withChildren(node: string): string[] {
  return [node, ...entriesOf(node).map((name) => `${node}/${name}`)];
}

function fromDeviceTree(chipName: string): Map<number, string> | undefined {
  const controller = `/sys/bus/gpio/devices/${chipName}/of_node`;
  if (entriesOf(controller).length === 0) return undefined;
  const groups = new Map(withChildren(controller).map((group) => [cellsOf(`${group}/phandle`)[0], group]));
  const byGpio = new Map<number, string>();
  for (const bus of BUSES) {
    for (const device of entriesOf(bus).filter((name) => entriesOf(`${bus}/${name}/driver`).length > 0)) {
      const used = cellsOf(`${bus}/${device}/of_node/pinctrl-0`).flatMap(
        (handle) => groups.get(handle) ?? [],
      );
      for (const pin of used.flatMap(withChildren).flatMap(pinsOfGroup)) byGpio.set(pin, functionOf(device));
    }
  }
  return byGpio;
}

function guess(model: Model): Map<number, string> {
  const hasPwm = listPwmChips().some(({ device }) => model.pwmDevice.test(device));
  const hasSpi = entriesOf('/sys/class/spi_master').includes('spi0');
  return new Map([
    ...Array.from(SYSTEM_GPIOS, ([gpio, use]) => [gpio, use.replace(/^the /, '')] as const),
    ...(hasPwm ? USUAL_PWM_GPIOS : []).map((gpio) => [gpio, 'PWM'] as const),
    ...(hasSpi ? [9, 10, 11] : []).map((gpio) => [gpio, 'SPI'] as const),
  ]);
}

/** Reads the pins' alternate functions from the best source that is available. Simulated pins have none. */
export function readPinFunctions(chip: { name: string; label: string }, model: Model): PinFunctions {
  const known = currentSystem().machine ? fromRegisters(chip.label) : new Map<number, string>();
  if (known) return { source: 'hardware', byGpio: known };
  const configured = fromDeviceTree(chip.name);
  return configured
    ? { source: 'device tree', byGpio: configured }
    : { source: 'guess', byGpio: guess(model) };
}
