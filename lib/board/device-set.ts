import type { EventEmitter } from 'node:events';
import type { BoardEvents } from '../api/board-api.js';
import { BoardError } from '../api/errors.js';
import { PATIENCE_MS } from '../api/transport.js';
import { within } from '../common/within.js';
import { isSimulated } from '../system/current.js';
import { contactOf } from './description.js';
import { BoardDevice, type Holder } from './device.js';
import { Levels } from './levels.js';
import { OfflineDevices } from './offline.js';
import { findAgain, open, startOf, type Start } from './opening.js';
import type { Audit } from './storage/audit.js';
import { memoryOf } from './storage/memory.js';
import type { OffRecord } from './storage/off-record.js';
import type { StoredState } from './storage/stored-state.js';
import { Switching } from './switching.js';
import type { DeviceConfig } from './types/parts/device-type.js';
import type { Report, Services } from './types/parts/driver.js';
import type { Claim } from './wiring/claim.js';

/** What the set needs of the board and the process that it belongs to. */
export interface Surroundings {
  readonly events: EventEmitter<BoardEvents>;
  readonly audit: Audit;
  readonly offRecord: OffRecord | undefined;
  warn(this: void, message: string): void;
}

/**
 * A board's devices, by name. The set stores their counts, keeps the record for `serve --off` up to date, and reopens
 * devices that go offline.
 */
export class DeviceSet {
  readonly levels = new Levels();
  readonly switching: Switching;
  /** The error that every command gets once the board has stopped. */
  stopped: BoardError | undefined;
  /** Runs a device's actions. It is set once the board has started. */
  onTrigger: ((device: BoardDevice, keys: readonly string[], timeMs: number | undefined) => void) | undefined;
  readonly #around: Surroundings;
  readonly #holder: Holder;
  /**
   * The changes that listeners have yet to hear of. They are held back while guards and actions react to a change, so
   * that relays move first, and listeners hear of a cause before its effects.
   */
  #untold: [name: string, eventType: string | undefined][] | undefined;
  readonly #byName = new Map<string, BoardDevice>();
  readonly #offline: OfflineDevices;
  #lostByRemoved = 0;

  constructor(around: Surroundings) {
    this.#around = around;
    this.switching = new Switching(this.levels, around.audit, () => this.recordOffs());
    this.#holder = {
      audit: around.audit,
      changed: (device, report, timeMs) => this.#onChange(device, report, timeMs),
      triggered: (device, keys, timeMs) => this.#trigger(device, keys, timeMs),
      willWrite: (device, value) => this.switching.willWrite(device, value),
      servicesFor: (device) => this.#servicesFor(device),
    };
    this.#offline = new OfflineDevices((device) => this.#reopen(device), around.warn);
  }

  get all(): BoardDevice[] {
    return [...this.#byName.values()];
  }

  get lostEvents(): number {
    return this.all.reduce((sum, { lostEvents }) => sum + lostEvents, this.#lostByRemoved);
  }

  requireRunning(): void {
    if (this.stopped) throw this.stopped;
  }

  named(name: string): BoardDevice | undefined {
    return this.#byName.get(name);
  }

  /** The device that has this line or channel, or a PWM channel that comes out on this line. */
  holderOf({ key }: Claim): BoardDevice | undefined {
    return this.all.find(({ config }) =>
      Object.values(config.claims).some((claim) => claim.key === key || claim.line?.key === key),
    );
  }

  /** Makes the set keep its levels and counts in this state file. */
  storeIn(state: StoredState): void {
    this.levels.state = state;
    state.onCountStored = (name) => this.#around.events.emit('stored', name);
  }

  /** Creates a device, without opening it or adding it to the set. */
  create(config: DeviceConfig): BoardDevice {
    const device = new BoardDevice(config, this.#holder);
    if (config.type.storesCount) device.reading = this.levels.state?.count(config.name) ?? 0;
    if (isSimulated() && contactOf(config)) device.contactClosed = false;
    return device;
  }

  /** Replaces the set's devices with these, in this order. Call `drop` first for any that is left out. */
  arrange(devices: readonly BoardDevice[]): void {
    this.#byName.clear();
    for (const device of devices) this.#byName.set(device.name, device);
  }

  /** Turns on a restored or `initial` device that had to be opened off, as soon as its guards allow. */
  startLater({ device, later }: Start): void {
    const { switching, levels } = this;
    const isRivalOn = (): boolean =>
      switching.interlocks.rivalsOf(device).some((rival) => switching.mayBeOn(rival) || levels.of(rival) > 0);
    if (later === 0 || this.stopped || !device.isOnline || switching.mayBeOn(device) || isRivalOn()) return;
    const turnOn = async (): Promise<void> => switching.turnOn(device, { value: later });
    turnOn().catch(({ message }: Error) => {
      if (this.stopped || switching.mayBeOn(device)) return;
      this.#around.warn(`${device.name} starts off: ${message}`);
      levels.set(device, 0);
      levels.store([device])?.catch(() => undefined);
    });
  }

  /** Closes a device, and removes it from the set. */
  drop(device: BoardDevice): void {
    this.#offline.forget(device);
    try {
      device.close();
    } finally {
      this.#lostByRemoved += device.lostEvents;
      this.#byName.delete(device.name);
    }
  }

  /** Tells listeners that these devices were added, changed or removed. */
  announce(names: readonly string[]): void {
    this.#around.events.emit('list');
    for (const name of names) this.#around.events.emit('state', name);
  }

  /**
   * Closes the devices, except restored outputs that are to stay on. The offs are written before the first await.
   * Resolves with a message for each failure.
   */
  async stop(reason: string): Promise<string[]> {
    this.stopped = new BoardError('stopping', 'the service is stopping');
    this.switching.isStopping = true;
    for (const device of this.all) {
      this.switching.cancel(device, this.stopped);
      this.#offline.forget(device);
    }
    const ending = this.all.filter((device) => !device.isOn || !this.levels.outlastsService(device));
    const controlled = ending.filter(({ control }) => control);
    // Releasing a line is slower than writing it, so every off is written before any line is released.
    const slowWrites = ending.flatMap((device) => device.turnOff(reason) ?? []);
    if (slowWrites.length > 0) await within(PATIENCE_MS, Promise.all(slowWrites));
    return ending.flatMap((device) => {
      try {
        device.close();
        return controlled.includes(device) && device.isPowered
          ? `cannot turn ${device.name} off: ${device.problem}`
          : [];
      } catch (error) {
        return `cannot turn ${device.name} off: ${(error as Error).message}`;
      }
    });
  }

  /** Turns the outputs off synchronously at a crash, when the event loop will not run again. */
  turnOffAtExit(): void {
    this.switching.isStopping = true;
    for (const device of this.all)
      if (!this.levels.outlastsService(device)) void device.turnOff('the service crashed');
  }

  /**
   * Updates the record for `serve --off`. A restored output is left out, unless it is guarded or on only for a time.
   * After a stop, the record keeps only the outputs that may still be on.
   */
  recordOffs(): Promise<void> | undefined {
    const mustEndOff = (device: BoardDevice): boolean =>
      (device.described.restore && !device.config.guards) || this.stopped
        ? this.switching.mayBeOn(device) && !this.levels.outlastsService(device)
        : true;
    return this.#around.offRecord?.update(this.all.filter(mustEndOff).map(({ config }) => config));
  }

  async #reopen(device: BoardDevice): Promise<void> {
    findAgain(device);
    await this.recordOffs();
    if (this.stopped || this.named(device.name) !== device) return;
    // `initial` does not apply, since it would undo any off that has come since the start.
    const start = startOf(device, this.levels, false);
    await open(start);
    this.startLater(start);
  }

  #servicesFor(device: BoardDevice): Services {
    const { name } = device;
    const { audit, warn } = this.#around;
    return {
      memory: memoryOf(name, () => this.levels.state),
      followed: (key) => this.named(device.config.settings[key] as string)?.value ?? null,
      failingGuard: () => this.switching.obstacleTo(device)?.text,
      audit: ({ event, ...more }) =>
        audit.attempt({ event, device: name, line: device.described.address, ...more }),
      warn: (message) => warn(`${name}: ${message}`),
    };
  }

  #trigger(device: BoardDevice, keys: readonly string[], timeMs: number | undefined): void {
    if (device.config.actions && !this.stopped) this.onTrigger?.(device, keys, timeMs);
  }

  #onChange(device: BoardDevice, report: Report | undefined, timeMs: number | undefined): void {
    const { name, config, reading } = device;
    if (this.named(name) !== device) return;
    const isCause = this.#untold === undefined;
    const untold = (this.#untold ??= []);
    untold.push([name, report?.event]);
    try {
      this.switching.guards.dependentsOf(device)?.forEach(this.switching.enforceGuards);
      if (report?.triggers) this.#trigger(device, report.triggers, timeMs);
    } finally {
      if (isCause) this.#untold = undefined;
    }
    if (config.type.storesCount && reading !== null) this.levels.state?.setCount(name, reading);
    if (!this.stopped) {
      if (!device.isOnline && device.problem) this.#offline.add(device);
      const isTakenOver = device.isOnline && this.#around.offRecord?.takeOver(config);
      if (device.described.restore || isTakenOver) void this.recordOffs();
    }
    if (isCause) for (const change of untold) this.#around.events.emit('state', ...change);
  }
}
