import type { DeviceState } from '../../api/device.js';
import { offValueOf } from '../../api/kinds.js';
import type { Transport } from '../../api/transport.js';
import type { Audit } from '../../board/storage/audit.js';
import type { Mirror } from './mirror.js';
import { explainServiceError } from './views.js';

/** What this server has turned on, and has not seen off since. Others use the same devices, so it turns off only these. */
export class LeftOn {
  readonly #transport: Transport;
  readonly #audit: Audit;
  /** `due` is the reason why the device should be off by now. */
  readonly #byName = new Map<string, { device: DeviceState; due?: string }>();

  constructor(transport: Transport, mirror: Mirror, audit: Audit) {
    this.#transport = transport;
    this.#audit = audit;
    mirror.on('change', ({ name, value, exposes, stale }) => {
      const due = this.#byName.get(name)?.due;
      if (value === offValueOf(exposes)) this.#byName.delete(name);
      else if (due && !stale) void this.turnOff(name, due);
    });
  }

  /** For a write that was, or may have been, carried out. */
  noteWrite(before: DeviceState, value: number): void {
    const { name, exposes } = before;
    if (value === (offValueOf(exposes) ?? value)) this.#byName.delete(name);
    else if (before.value !== value || this.#byName.has(name)) this.#byName.set(name, { device: before });
  }

  /** Turns off those that are reserved or overdue, and gives what failed. */
  async end(reason: string, reserved: readonly string[]): Promise<Error[]> {
    const ending = [...this.#byName].filter(([name, { due }]) => due || reserved.includes(name));
    const failures = await Promise.all(ending.map(([name]) => this.turnOff(name, reason)));
    return failures.filter((failure) => failure !== undefined);
  }

  /** If its board is out of reach, it is tried again when the device is next seen to be on. */
  async turnOff(name: string, reason: string): Promise<Error | undefined> {
    const left = this.#byName.get(name);
    if (!left) return undefined;
    left.due = undefined;
    const value = offValueOf(left.device.exposes) as number;
    const error = await this.#transport.set(name, { value }).then(() => undefined, explainServiceError);
    this.#audit.turnedOff(left.device, value, reason, error);
    if (error) left.due = reason;
    else if (this.#byName.get(name) === left) this.#byName.delete(name);
    return error;
  }
}
