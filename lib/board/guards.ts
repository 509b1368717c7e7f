import { BoardError } from '../api/errors.js';
import type { Value } from '../api/kinds.js';
import type { BoardDevice } from './device.js';
import type { Condition } from './types/parts/device-type.js';

/** A condition, with the device that it is about. */
export interface Guard extends Condition {
  device: BoardDevice;
}

function holdsFor({ test, limit }: Condition, value: number | null): boolean {
  if (value === null) return false;
  if (test === 'on' || test === 'off') return (value !== 0) === (test === 'on');
  return test === '<' ? value < limit : value > limit;
}

/** The value that guards test. A moving cover counts as unknown, since its position is not exact. */
function valueOf(device: BoardDevice): number | null {
  return device.described.exposes.kind === 'cover' && device.isOn ? null : device.value;
}

/** Says why a guard fails, as in "water is off". */
export function findingOf({ test, device }: Guard, label = device.name, unit?: string): string {
  const value = valueOf(device);
  if (value === null) return `${label} is not known`;
  if (test === 'on' || test === 'off') return `${label} is ${value ? 'on' : 'off'}`;
  return `${label} is ${value}${unit ? ` ${unit}` : ''}`;
}

export function guarded({ name }: BoardDevice, guard: Guard): BoardError {
  const message = `${name} may be on only while ${guard.text}, and ${findingOf(guard)}`;
  return new BoardError('guarded', message, { condition: guard.text });
}

/** Which devices depend on which, through their guards or because they follow them, and whether the guards hold. */
export class Guards {
  readonly #guards = new Map<BoardDevice, Guard[]>();
  readonly #dependents = new Map<BoardDevice, Set<BoardDevice>>();
  /** The values that are about to be written. A guard must hold for such a value as well as for the present one. */
  readonly #coming = new Map<BoardDevice, number | null>();

  constructor(devices: readonly BoardDevice[]) {
    const byName = new Map(devices.map((device) => [device.name, device]));
    const dependOn = (name: string, dependent: BoardDevice): BoardDevice => {
      const device = byName.get(name) as BoardDevice;
      this.#dependents.set(device, (this.#dependents.get(device) ?? new Set<BoardDevice>()).add(dependent));
      return device;
    };
    for (const device of devices) {
      const { guards, type, settings } = device.config;
      if (guards)
        this.#guards.set(
          device,
          guards.map((each) => ({ ...each, device: dependOn(each.subject, device) })),
        );
      for (const key of type.follows ?? []) if (key in settings) dependOn(settings[key] as string, device);
    }
  }

  of(device: BoardDevice): readonly Guard[] {
    return this.#guards.get(device) ?? [];
  }

  dependentsOf(device: BoardDevice): ReadonlySet<BoardDevice> | undefined {
    return this.#dependents.get(device);
  }

  /** The device's first guard that is false or unknown, skipping those that `isExcused` accepts. */
  failing(device: BoardDevice, isExcused?: (guard: Guard) => boolean): Guard | undefined {
    return this.#guards.get(device)?.find((guard) => !this.#holds(guard) && !isExcused?.(guard));
  }

  /**
   * Calls `act` for each dependent of a device that is about to be written. During those calls, a guard on the device
   * holds only if it holds for both the present value and the new one.
   */
  foresee(device: BoardDevice, value: Value, act: (dependent: BoardDevice) => void): void {
    const dependents = this.#dependents.get(device);
    if (!dependents || device.described.exposes.kind === 'cover') return;
    this.#coming.set(device, typeof value === 'number' ? value : null);
    try {
      // Two devices can guard each other, and one whose write has begun must not be written again.
      for (const dependent of dependents) if (!this.#coming.has(dependent)) act(dependent);
    } finally {
      this.#coming.delete(device);
    }
  }

  #holds(guard: Guard): boolean {
    const coming = this.#coming.get(guard.device);
    return holdsFor(guard, valueOf(guard.device)) && (coming === undefined || holdsFor(guard, coming));
  }
}
