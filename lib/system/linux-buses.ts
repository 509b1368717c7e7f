import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { loadLibc } from './libc.js';
import { entriesOf, targetOf, textOf } from './machine.js';
import { memoryAt, type Buses, type BusMemory, type I2cAdapter, type SpiChipSelect } from './buses.js';
import { LinuxBusFile } from './linux-bus-file.js';
import { waitForPoolCallsToStart } from './pool-fence.js';

const I2C_DEVICES = '/sys/bus/i2c/devices';
const SPI_DEVICES = '/sys/bus/spi/devices';

function driverOf(device: string): string | undefined {
  const driver = targetOf(`${device}/driver`);
  return driver && basename(driver);
}

function allocate(size: number): BusMemory {
  // V8 may move a small typed array, but not the contents of an ArrayBuffer that was made as one.
  const bytes = Buffer.from(new ArrayBuffer(size));
  return memoryAt(bytes, loadLibc().addressOf(bytes));
}

function i2cBusNumbers(): number[] {
  return entriesOf(I2C_DEVICES)
    .flatMap((name) => /^i2c-(\d+)$/.exec(name)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
}

function i2cAdapter(bus: number): I2cAdapter | undefined {
  const folder = targetOf(`${I2C_DEVICES}/i2c-${bus}`);
  if (folder === undefined) return undefined;
  return {
    name: textOf(`${folder}/name`),
    // The folder of a multiplexer's channel is inside that of its parent bus.
    rootBus: Number(/\/i2c-(\d+)\//.exec(folder)?.[1] ?? bus),
    hasDevice: existsSync(`${folder}/i2c-dev`),
  };
}

/**
 * Finds the driver that holds an address. As in the kernel, a chip on a multiplexer's parent or child bus counts too.
 */
function i2cDriver(bus: number, address: number): string | undefined {
  const own = `${targetOf(`${I2C_DEVICES}/i2c-${bus}`)}/`;
  const suffix = `-${address.toString(16).padStart(4, '0')}`;
  return entriesOf(I2C_DEVICES)
    .flatMap((name) => (name.endsWith(suffix) ? (targetOf(`${I2C_DEVICES}/${name}`) ?? []) : []))
    .filter((chip) => chip.startsWith(own) || own.startsWith(`${dirname(chip)}/`))
    .map(driverOf)
    .find((driver) => driver !== undefined);
}

function spiChipSelects(): SpiChipSelect[] {
  return entriesOf(SPI_DEVICES)
    .flatMap((name) => {
      // ACPI gives a device a name that has no numbers, but spidev's node for it has them.
      const [node = name] = entriesOf(`${SPI_DEVICES}/${name}/spidev`);
      const numbers = /^spi(?:dev)?(\d+)\.(\d+)$/.exec(node)?.slice(1).map(Number);
      if (!numbers) return [];
      return { bus: numbers[0], chipSelect: numbers[1], driver: driverOf(`${SPI_DEVICES}/${name}`) };
    })
    .sort((a, b) => a.bus - b.bus || a.chipSelect - b.chipSelect);
}

export const linuxBuses: Buses = {
  allocate,
  open: (path) => new LinuxBusFile(path),
  waitForCallsToStart: () => waitForPoolCallsToStart(allocate(1)),
  i2cBusNumbers,
  i2cAdapter,
  i2cDriver,
  spiChipSelects,
  spiBufferSize: () => Number(textOf('/sys/module/spidev/parameters/bufsiz')) || undefined,
};
