import { EventEmitter } from 'node:events';
import type { EventType } from './api.js';
import type { Device } from './device.js';

export interface BoardEvents {
  /** A device's state has changed, or it was added or removed. */
  state: [name: string, eventType?: EventType];
  /** A device was added or removed. */
  list: [];
  /** The state file was written. */
  stored: [];
}

/** One machine's named devices. What may be done to them is for its subclasses to say. */
export abstract class Board<Held extends Device> extends EventEmitter<BoardEvents> {
  readonly #devices = new Map<string, Held>();

  get devices(): Held[] {
    return [...this.#devices.values()];
  }

  get lostEvents(): number {
    return this.devices.reduce((sum, { lostEvents }) => sum + lostEvents, 0);
  }

  named(name: string): Held | undefined {
    return this.#devices.get(name);
  }

  deviceOn(line: { key: string }): Held | undefined {
    return this.devices.find(({ spec }) => spec.line.key === line.key);
  }

  remove(device: Held, reason: string): void {
    try {
      device.close(reason);
    } finally {
      this.#devices.delete(device.name);
      this.emit('list');
      this.emit('state', device.name);
    }
  }

  /** One device that fails does not keep the others from being restored. Returns the errors. */
  removeAll(reason: string): Error[] {
    return this.devices.flatMap((device) => {
      try {
        this.remove(device, reason);
        return [];
      } catch (error) {
        return [error as Error];
      }
    });
  }

  protected insert(device: Held): Held {
    this.#devices.set(device.name, device);
    this.emit('list');
    this.emit('state', device.name);
    return device;
  }
}
