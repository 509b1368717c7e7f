import type { BoardApi } from '../api/board-api.js';
import type { Health } from '../api/device.js';
import { BoardError } from '../api/errors.js';
import type { CardState, PageSource, Past } from '../api/page.js';
import { show, toBoolean, toRecord } from '../common/arguments.js';
import { isSimulated } from '../system/current.js';
import { toReading } from '../system/operations.js';
import type { DeviceSet } from './device-set.js';
import type { BoardDevice } from './device.js';
import { findingOf } from './guards.js';

function simControlOf(device: BoardDevice): Pick<CardState, 'sim_control' | 'debounce_ms'> {
  if (device.contactClosed === undefined) return device.pretend ? { sim_control: 'reading' } : {};
  const { debounce = 0, poll = 0 } = device.config.settings as { debounce?: number; poll?: number };
  return { sim_control: 'contact', debounce_ms: debounce + poll };
}

/** A board's devices, as the page shows them. */
export class PageView implements PageSource {
  readonly #board: BoardApi;
  readonly #devices: DeviceSet;

  constructor(board: BoardApi, devices: DeviceSet) {
    this.#board = board;
    this.#devices = devices;
  }

  names(): string[] {
    return this.#devices.all.map(({ name }) => name);
  }

  card(name: string): { state: CardState; past: Past } | undefined {
    const device = this.#devices.named(name);
    if (!device) return undefined;
    return {
      state: { ...device.state(), ...(isSimulated() && simControlOf(device)) },
      past: { history: device.history, toValue: (reading) => device.toValue(reading) },
    };
  }

  health(): Health {
    return this.#board.health();
  }

  heldBack(): Record<string, string> {
    const { all, switching } = this.#devices;
    return Object.fromEntries(
      all.flatMap((device) => {
        const guard = switching.guards.failing(device);
        const { label, unit } = guard?.device.described ?? {};
        return guard ? [[device.name, findingOf(guard, label, unit)]] : [];
      }),
    );
  }

  operate(name: string, operation: unknown): void {
    const { closed, reading } = toRecord(operation, 'field', ['closed', 'reading']);
    if (closed !== undefined) return void this.#board.press(name, toBoolean(closed, 'closed'));
    if (!isSimulated())
      throw new BoardError('not_simulated', 'only a simulated sensor can be given a reading');
    const pretend = this.#devices.named(name)?.pretend;
    if (!pretend) throw new BoardError('not_an_input', `${show(name)} is not a sensor of this board`);
    pretend(reading === null ? null : toReading(reading));
  }

  onChange(listener: (name?: string) => void): void {
    this.#board.on('state', listener);
    this.#board.on('reloaded', listener);
  }
}
