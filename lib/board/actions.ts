import type { Delivery } from '../api/board-api.js';
import type { BoardError } from '../api/errors.js';
import { limited } from '../common/limited.js';
import { Alarm } from '../devices/index.js';
import type { Commands } from './commands.js';
import type { BoardDevice } from './device.js';
import type { Action } from './types/parts/device-type.js';

const MAX_WARNINGS = 10;

const isNeverAwaited = (): boolean => false;

/** Carries out the actions of buttons and inputs, as commands like any other. */
export class Actions {
  readonly #commands: Commands;
  readonly #clock = new Alarm({ keepsAlive: false });
  /** Prints a refused action, which has no sender to receive the error. */
  readonly #warn: (message: string) => void;

  constructor(commands: Commands, warn: (message: string) => void) {
    this.#commands = commands;
    this.#warn = limited(MAX_WARNINGS, warn, (count) =>
      warn(`${count} more refused actions were not logged`),
    );
  }

  /**
   * Runs the device's actions under these keys. `timeMs` is the kernel's timestamp of the event, so that a press made
   * while the service was paused does not open a door much later.
   */
  run({ name, config }: BoardDevice, keys: readonly string[], timeMs: number | undefined): void {
    let delivery: Delivery | undefined;
    for (const key of keys) {
      for (const action of config.actions?.[key] ?? []) {
        const ageMs = timeMs === undefined ? 0 : this.#clock.nowMs - timeMs;
        delivery ??= { sentAtMs: performance.now() - ageMs, isAwaited: isNeverAwaited };
        this.#carryOut(action, delivery, (error) => this.#warn(`${name}: ${key}: ${error.message}`));
      }
    }
  }

  /** As with `ctl set`, if any command of the action is refused, its ons are skipped and its offs still run. */
  #carryOut({ commands }: Action, delivery: Delivery, refused: (error: BoardError) => void): void {
    const allowed =
      commands.length > 1 ? this.#commands.screenActions(commands, delivery, refused) : commands;
    for (const [name, command] of allowed) this.#commands.act(name, command, delivery, refused);
  }
}
