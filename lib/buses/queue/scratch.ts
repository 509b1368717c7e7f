import type { Buses, BusMemory } from '../../system/buses.js';

const FIRST_SIZE = 1024;
const MAX_KEPT_SIZE = 2 ** 20;

/** Memory that is reused from call to call, and grows as needed. */
export class Scratch {
  readonly #buses: Buses;
  #memory: BusMemory | undefined;

  constructor(buses: Buses) {
    this.#buses = buses;
  }

  atLeast(size: number): BusMemory {
    if (this.#memory && size <= this.#memory.bytes.length) return this.#memory;
    if (size > MAX_KEPT_SIZE) return this.#buses.allocate(size);
    return (this.#memory = this.#buses.allocate(Math.max(FIRST_SIZE, 2 * size)));
  }
}
