import { i2cPath, spiPath } from '../../system/buses.js';
import type { Buses, BusFile, I2cAdapter as AdapterInfo, SpiChipSelect } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import { I2cAdapter, type I2cAdapterSpec } from './i2c-adapter.js';
import { I2cDev } from './i2c-dev.js';
import { allocate } from './memory.js';
import { SimBusFile } from './sim-file.js';
import { Spidev, SPIDEV_BUFFER_SIZE, type SpidevSpec } from './spidev.js';

export interface BusSpecs {
  i2c: I2cAdapterSpec[];
  spi: SpidevSpec[];
}

/** A simulated board's I2C and SPI buses. */
export class SimBuses implements Buses {
  readonly adapters: readonly I2cAdapter[];
  readonly spidevs: readonly Spidev[];
  readonly allocate = allocate;
  readonly #openFiles = new Set<SimBusFile>();

  constructor({ i2c, spi }: BusSpecs) {
    this.adapters = i2c.map((spec) => new I2cAdapter(spec));
    this.spidevs = spi.map((spec) => new Spidev(spec));
  }

  open(path: string): BusFile {
    const adapter = this.adapters.find(({ spec, removed }) => !removed && i2cPath(spec.bus) === path);
    const spidev = this.spidevs.find(
      ({ spec, removed }) => !removed && spiPath(spec.bus, spec.chipSelect) === path,
    );
    const driver = adapter ? new I2cDev(adapter) : spidev?.open();
    if (driver) return new SimBusFile(driver, this.#openFiles);
    const message = `ENOENT: no such file or directory, open '${path}'`;
    throw Object.assign(busError('ENOENT', 'open'), { message, path });
  }

  waitForCallsToStart(): void {
    // There is nothing to wait for, because a simulated call runs before ioctlLater returns.
  }

  i2cBusNumbers(): number[] {
    return this.adapters.filter(({ removed }) => !removed).map(({ spec }) => spec.bus);
  }

  i2cAdapter(bus: number): AdapterInfo | undefined {
    const adapter = this.#adapter(bus);
    return adapter && { name: adapter.spec.name, rootBus: bus, hasDevice: true };
  }

  i2cDriver(bus: number, address: number): string | undefined {
    return this.#adapter(bus)?.drivers.get(address);
  }

  spiChipSelects(): SpiChipSelect[] {
    return this.spidevs
      .filter(({ removed }) => !removed)
      .map(({ spec: { bus, chipSelect } }) => ({ bus, chipSelect, driver: 'spidev' }));
  }

  spiBufferSize(): number {
    return SPIDEV_BUFFER_SIZE;
  }

  close(): void {
    for (const file of this.#openFiles) file.close();
  }

  #adapter(bus: number): I2cAdapter | undefined {
    return this.adapters.find(({ spec, removed }) => !removed && spec.bus === bus);
  }
}
