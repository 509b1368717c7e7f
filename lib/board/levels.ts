import type { BoardDevice } from './device.js';
import type { Interlocks } from './interlocks.js';
import type { StoredState } from './storage/stored-state.js';

/** The stored levels of the outputs and dimmers that have `restore`. Every other device has the level 0, and is never stored. */
export class Levels {
  /** Undefined while no device of the board stores anything. */
  state: StoredState | undefined;

  /** The level that the device is to have when it is opened. */
  of({ name, described }: BoardDevice): number {
    const level = described.restore ? (this.state?.level(name) ?? 0) : 0;
    // A share that is stored for a relay belongs to a dimmer which once had its name.
    return described.exposes.kind === 'switch' && level !== 1 ? 0 : level;
  }

  /**
   * Whether the device stays on when the service ends. A guarded one does not, since nothing would watch its guards.
   */
  outlastsService(device: BoardDevice): boolean {
    return !device.config.guards && this.of(device) > 0;
  }

  /** Whether the device has a stored level, which overrides `initial`. */
  has({ name, described }: BoardDevice): boolean {
    return described.restore === true && this.state?.hasLevel(name) === true;
  }

  set({ name, described }: BoardDevice, level: number): void {
    if (described.restore) this.state?.setLevel(name, level);
  }

  /** Writes these devices' levels to the disk. Returns undefined if they are there already. */
  store(devices: readonly BoardDevice[]): Promise<void> | undefined {
    return this.state?.storeLevels(
      devices.filter(({ described }) => described.restore).map(({ name }) => name),
    );
  }

  storeAll(): Promise<void> | undefined {
    return this.state?.storeLevels();
  }

  /** At the start, resets to off the stored levels that cannot be trusted. Returns a warning for each. */
  distrust(devices: readonly BoardDevice[], interlocks: Interlocks): string[] {
    const { state } = this;
    if (!state) return [];
    // Clear the level of an output whose `restore` was removed, or it would come on if `restore` were added again.
    for (const { name, described } of devices)
      if (!described.restore && state.level(name) > 0) state.setLevel(name, 0);
    const isOn = (device: BoardDevice): boolean => this.of(device) > 0;
    // If the state file cannot be written, it may have missed an off.
    const doubtful = devices.filter(
      (device) => isOn(device) && (state.problem || interlocks.rivalsOf(device).some(isOn)),
    );
    const why = state.problem
      ? 'the state file may be out of date'
      : 'one that it is interlocked with is stored as on too';
    for (const device of doubtful) this.set(device, 0);
    return doubtful.map(({ name }) => `${name} starts off, though it is stored as on: ${why}`);
  }
}
