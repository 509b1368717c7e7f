import { hasCode } from '../common/error.js';
import { fairTurn } from '../system/turns.js';
import type { BoardDevice } from './device.js';

const LOOK_AGAIN_MS = 1000;

/**
 * The devices whose chip is gone, which it tries to reopen every second. Its timer runs only while there are any, so
 * that an idle service never wakes.
 */
export class OfflineDevices {
  readonly #devices = new Set<BoardDevice>();
  readonly #reopen: (device: BoardDevice) => Promise<void>;
  readonly #warn: (message: string) => void;
  #isLooking = false;

  constructor(reopen: (device: BoardDevice) => Promise<void>, warn: (message: string) => void) {
    this.#reopen = reopen;
    this.#warn = warn;
  }

  add(device: BoardDevice): void {
    if (this.#devices.has(device)) return;
    this.#warn(`${device.name} is offline: ${device.problem}`);
    this.#devices.add(device);
    this.#lookAgainLater();
  }

  forget(device: BoardDevice): void {
    this.#devices.delete(device);
  }

  #lookAgainLater(): void {
    if (this.#isLooking || this.#devices.size === 0) return;
    this.#isLooking = true;
    setTimeout(() => void this.#reopenAll(), LOOK_AGAIN_MS);
  }

  async #reopenAll(): Promise<void> {
    const attempts: Promise<void>[] = [];
    for (const device of [...this.#devices]) {
      // Looking for one line can mean reading the names of all the chips' lines.
      await fairTurn();
      if (this.#devices.has(device)) attempts.push(this.#tryToReopen(device));
    }
    await Promise.all(attempts);
    this.#isLooking = false;
    this.#lookAgainLater();
  }

  async #tryToReopen(device: BoardDevice): Promise<void> {
    try {
      await this.#reopen(device);
      // The device may have been removed meanwhile, or the service may be stopping.
      if (device.isOnline && this.#devices.delete(device)) this.#warn(`${device.name} is back`);
    } catch (error) {
      // While the chip is simply missing, the device keeps the problem that it went offline with.
      if (!hasCode(error, 'CHIP_NOT_FOUND') && !hasCode(error, 'LINE_NOT_FOUND'))
        device.goOffline(error as Error);
    }
  }
}
