import { invalid, show, toInteger } from '../../common/arguments.js';
import { hex } from '../../common/bytes.js';
import { MAX_ADDRESS } from '../../uapi/i2c.js';
import { checkChip, type SimI2cChip, type SimSpiChip } from './chips.js';
import type { I2cAdapter, SimI2cTransfer } from './i2c-adapter.js';
import type { SimSpiTransfer, Spidev } from './spidev.js';

function toAddress(address: unknown): number {
  return toInteger(address, 'address', 0, MAX_ADDRESS);
}

/** Lets a test control a simulated I2C bus. The bus starts with no chips, except those of the board's add-ons. */
export class SimI2cBus {
  readonly #adapter: I2cAdapter;

  /** @internal */
  constructor(adapter: I2cAdapter) {
    this.#adapter = adapter;
  }

  /** Puts a chip at an address, and returns it. */
  attach<Chip extends SimI2cChip>(address: number, chip: Chip): Chip {
    if (this.#adapter.chips.has(toAddress(address)))
      throw invalid(`there is already a chip at ${hex(address)}: detach it first`);
    checkChip(chip, ['write', 'read']);
    this.#adapter.chips.set(address, chip);
    return chip;
  }

  /** Disconnects the chip at this address, as a loose wire does. */
  detach(address: number): void {
    this.#adapter.chips.delete(toAddress(address));
  }

  /** Makes a kernel driver hold the address, for the rest of the simulation. */
  hog(address: number, driver: string): void {
    if (typeof driver !== 'string') throw invalid(`driver must be a string, not ${show(driver)}`);
    this.#adapter.drivers.set(toAddress(address), driver);
  }

  /** The last 10,000 transfers, oldest first. */
  history(): SimI2cTransfer[] {
    return this.#adapter.log.latest();
  }

  /** Removes the bus, as when a USB adapter is pulled out. */
  unplug(): void {
    this.#adapter.removed = true;
  }
}

/** Lets a test control one chip select of a simulated SPI bus. With no chip attached, reads give zeros. */
export class SimSpiDevice {
  readonly #spidev: Spidev;

  /** @internal */
  constructor(spidev: Spidev) {
    this.#spidev = spidev;
  }

  /** Puts a chip at this chip select, and returns it. */
  attach<Chip extends SimSpiChip>(chip: Chip): Chip {
    checkChip(chip, ['transfer']);
    if (this.#spidev.chip) throw invalid('there is already a chip at this chip select: detach it first');
    this.#spidev.chip = chip;
    return chip;
  }

  /** Disconnects the chip, as a loose wire does. */
  detach(): void {
    this.#spidev.chip = undefined;
  }

  /** The last 10,000 transfers, oldest first. */
  history(): SimSpiTransfer[] {
    return this.#spidev.log.latest();
  }

  /** Removes the device, as when a USB adapter is pulled out. */
  unplug(): void {
    this.#spidev.removed = true;
  }
}
