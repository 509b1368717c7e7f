import type { DeviceState } from '../../api/device.js';
import { isOn, offValueOf, type Value } from '../../api/kinds.js';
import type { Transport } from '../../api/transport.js';
import type { Audit } from '../../board/storage/audit.js';
import type { Mirror } from './mirror.js';
import { explainServiceError } from './views.js';

/**
 * The devices that this server has turned on, and has not seen off since. It turns off only these, since others use the
 * same board.
 */
export class LeftOn {
  readonly #transport: Transport;
  readonly #audit: Audit;
  /** `due` is set once turning the device off has failed, and holds the reason for that off. */
  readonly #byName = new Map<string, { device: DeviceState; due?: string }>();

  constructor(transport: Transport, mirror: Mirror, audit: Audit) {
    this.#transport = transport;
    this.#audit = audit;
    mirror.on('change', (state) => {
      const { name, stale } = state;
      const due = this.#byName.get(name)?.due;
      // A value that is null may belong to a device that is offline, and still on.
      if (!isOn(state) && (state.value !== null || state.problem === undefined)) this.#byName.delete(name);
      else if (due && !stale) void this.turnOff(name, due);
    });
  }

  /** Records a write. `after` is the state that the board confirmed, and is missing if the write went unanswered. */
  noteWrite(before: DeviceState, value: Value, after?: DeviceState): void {
    const { name, exposes } = before;
    // Forget a device that is off. That includes a cover which was already in position, since its next move is someone
    // else's.
    if (value === (offValueOf(exposes) ?? value) || (after && !isOn(after))) this.#byName.delete(name);
    else if (before.value !== value || !isOn(before) || this.#byName.has(name))
      this.#byName.set(name, { device: before });
  }

  /** Turns off the devices that are reserved or whose off failed earlier, and gives the errors. */
  async end(reason: string, reserved: readonly string[]): Promise<Error[]> {
    const ending = [...this.#byName].filter(([name, { due }]) => due || reserved.includes(name));
    const failures = await Promise.all(ending.map(([name]) => this.turnOff(name, reason)));
    return failures.filter((failure) => failure !== undefined);
  }

  /** Turns off a device that this server left on. If that fails, it is retried when the device is next seen to be on. */
  async turnOff(name: string, reason: string): Promise<Error | undefined> {
    const left = this.#byName.get(name);
    if (!left) return undefined;
    left.due = undefined;
    const value = offValueOf(left.device.exposes) as Value;
    const error = await this.#transport.set(name, { value }).then(() => undefined, explainServiceError);
    this.#audit.turnedOff(left.device, value, reason, error);
    if (error) left.due = reason;
    else if (this.#byName.get(name) === left) this.#byName.delete(name);
    return error;
  }
}
