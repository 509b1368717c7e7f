import { posix } from 'node:path';
import { nodePath } from '../system/chip-paths.js';
import { systemError } from '../system/errno.js';
import type { SysfsRange } from '../system/machine.js';
import type { Part } from '../system/parts.js';
import { USUAL_SYSFS_BASE, type Descriptor, type System } from '../system/system.js';
import type { Board } from './boards.js';
import { SimBuses } from './buses/sim-buses.js';
import { ChipDescriptor } from './kernel/chip-descriptor.js';
import type { SimDescriptor } from './kernel/descriptor.js';
import { SimPwm } from './kernel/pwm.js';
import { VirtualChip } from './kernel/virtual-chip.js';
import { SimParts } from './parts/sim-parts.js';
import { SimSensors } from './sensors.js';
import { Clock } from './wires/clock.js';

/** The kernel's side of the uAPI, in memory. */
export class SimSystem implements System {
  readonly chips: readonly VirtualChip[];
  readonly buses: SimBuses;
  readonly sensors: SimSensors;
  readonly parts: SimParts;
  readonly clock = new Clock();
  readonly #pwm: SimPwm;
  readonly #sysfsBase: number;
  readonly #links: ReadonlyMap<string, string>;

  constructor(board: Board) {
    this.chips = board.chips.map((spec, number) => new VirtualChip(number, spec, this.clock));
    this.#sysfsBase = board.sysfsBase ?? USUAL_SYSFS_BASE;
    this.#links = new Map(board.links);
    this.#pwm = new SimPwm(board.pwmChips ?? []);
    this.buses = new SimBuses(board.buses ?? { i2c: [], spi: [] });
    this.sensors = new SimSensors(board.sensors ?? []);
    this.parts = new SimParts(this.chips, this.clock);
    this.#bindDrivers(board);
    for (const connect of board.connections ?? []) connect(this.buses, this.sensors);
    board.setUp?.(this.chips);
  }

  chipPaths(): string[] {
    return this.chips.filter(({ removed }) => !removed).map(({ path }) => path);
  }

  resolveChip(path: string): string | undefined {
    return this.#chipAt(path)?.path;
  }

  open(path: string): Descriptor {
    const chip = this.#chipAt(path);
    if (!chip) throw systemError('ENOENT', 'open');
    return new ChipDescriptor(chip);
  }

  wait(descriptors: readonly Descriptor[], timeoutMs: number): void {
    const awaited = descriptors as SimDescriptor[];
    for (const each of awaited) each.isBeingRead = true;
    this.clock.blockUntil(() => awaited.some(({ ready }) => ready), timeoutMs);
    for (const each of awaited) each.isBeingRead = false;
  }

  pwm(): SimPwm {
    return this.#pwm;
  }

  sysfsRanges(): SysfsRange[] {
    let next = this.#sysfsBase;
    return this.chips.map(({ name, label, lines: { length: count } }) => {
      const base = next;
      next += count;
      return { label: label || 'unknown', base, count, chipNames: [name] };
    });
  }

  monotonicNs(): bigint {
    return this.clock.monotonicNs();
  }

  timerFired(dueNs: bigint): void {
    this.clock.timerFired(dueNs);
  }

  press(path: string, offset: number, closed: boolean): void {
    this.clock.catchUp();
    this.#chipAt(path)?.lines[offset]?.pad.press(closed);
  }

  attach(part: Part): void {
    if (part.type === 'sensor') this.sensors.show(part.id);
    else this.parts.attach(part);
  }

  close(): void {
    for (const chip of this.chips) for (const descriptor of chip.descriptors) descriptor.close();
    this.buses.close();
    this.sensors.close();
    this.clock.stop();
  }

  /** Whether an id means this chip and no other, even once it is unplugged. */
  isCalled(chip: VirtualChip, id: number | string): boolean {
    const path = this.#follow(nodePath(`${id}`));
    const matches = this.chips.filter((each) => each.path === path);
    if (matches.length === 0) matches.push(...this.chips.filter(({ label }) => label === id));
    return matches.length === 1 && matches[0] === chip;
  }

  /** As in the kernel, a driver keeps programs from the pin or the I2C address that it uses. */
  #bindDrivers({ pwmChips = [], sensors = [] }: Board): void {
    for (const { device, gpio } of pwmChips) if (gpio !== undefined) this.chips[0].lines[gpio].claim(device);
    for (const { id, driver } of sensors.filter(({ isBare }) => !isBare)) {
      const [, bus, address] = /^(\d+)-00([\da-f]{2})$/.exec(id) ?? [];
      this.buses.adapters
        .find(({ spec }) => `${spec.bus}` === bus)
        ?.drivers.set(parseInt(address, 16), driver);
    }
  }

  #follow(path: string): string {
    const normal = posix.normalize(path);
    return this.#links.get(normal) ?? normal;
  }

  #chipAt(path: string): VirtualChip | undefined {
    const target = this.#follow(path);
    return this.chips.find((chip) => chip.path === target && !chip.removed);
  }
}
