import { spiPath, type Buses, type BusFile, type BusMemory } from '../../system/buses.js';
import { Ioctl } from '../../uapi/spi.js';
import { queueOf, type BusQueue } from '../queue/queue.js';

type Setting = 'MODE' | 'MODE32' | 'BITS_PER_WORD' | 'MAX_SPEED_HZ';

/** For each path, the file that last set its mode. All files that are open on a chip select share one mode. */
const modeSetters = new Map<string, { last?: SpiFile }>();

/**
 * An open `/dev/spidevB.C`. The kernel's errors are thrown as they are. Reading or writing a setting, or closing the
 * file, blocks during a transfer, so do those through the queue.
 */
export class SpiFile {
  readonly buses: Buses;
  readonly bus: number;
  readonly chipSelect: number;
  readonly file: BusFile;
  readonly queue: BusQueue;
  readonly #memory: BusMemory;
  readonly #modeSetter: { last?: SpiFile };

  constructor(buses: Buses, bus: number, chipSelect: number) {
    const path = spiPath(bus, chipSelect);
    this.buses = buses;
    this.bus = bus;
    this.chipSelect = chipSelect;
    this.file = buses.open(path);
    this.queue = spiQueue(buses, bus);
    this.#memory = buses.allocate(4);
    this.#modeSetter = modeSetters.get(path) ?? {};
    modeSetters.set(path, this.#modeSetter);
  }

  /** Whether the present mode is one that was set through this file, as far as this thread can tell. */
  get ownsMode(): boolean {
    return this.#modeSetter.last === this;
  }

  claimMode(): void {
    this.#modeSetter.last = this;
  }

  get(setting: Setting): number {
    this.#memory.view.setUint32(0, 0);
    this.file.ioctl(Ioctl[`RD_${setting}`], this.#memory);
    return this.#memory.view.getUint32(0, true);
  }

  set(setting: Setting, value: number): void {
    this.#modeSetter.last = undefined;
    this.#memory.view.setUint32(0, value, true);
    this.file.ioctl(Ioctl[`WR_${setting}`], this.#memory);
  }
}

export function spiQueue(buses: Buses, bus: number): BusQueue {
  return queueOf(buses, `spi${bus}`);
}
