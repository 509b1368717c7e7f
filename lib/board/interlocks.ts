import type { BoardDevice } from './device.js';
import type { Interlock } from './file/interlocks.js';

/** For each interlocked output, its rivals: the outputs that may not be on with it. */
export class Interlocks {
  /** For each output, its rivals and the gap in milliseconds that must pass after each has gone off. */
  readonly #gaps = new Map<BoardDevice, Map<BoardDevice, number>>();

  constructor(devices: readonly BoardDevice[], interlocks: readonly Interlock[]) {
    for (const { devices: names, gapMs } of interlocks) {
      const named = new Set(names);
      const members = devices.filter(({ name }) => named.has(name));
      for (const member of members) {
        const gaps = this.#gaps.get(member) ?? new Map<BoardDevice, number>();
        for (const other of members)
          if (other !== member) gaps.set(other, Math.max(gapMs, gaps.get(other) ?? 0));
        this.#gaps.set(member, gaps);
      }
    }
    for (const device of devices)
      device.interlockedWith = this.#gaps.has(device)
        ? this.rivalsOf(device).map(({ name }) => name)
        : undefined;
  }

  rivalsOf(device: BoardDevice): BoardDevice[] {
    const gaps = this.#gaps.get(device);
    return gaps ? [...gaps.keys()] : [];
  }

  hasSameRivals(device: BoardDevice, other: Interlocks): boolean {
    const [own, others] = [this.#gaps.get(device), other.#gaps.get(device)];
    return (
      own?.size === others?.size && [...(own ?? [])].every(([rival, gapMs]) => others?.get(rival) === gapMs)
    );
  }

  longestGapMs(device: BoardDevice): number {
    return Math.max(0, ...(this.#gaps.get(device)?.values() ?? []));
  }

  /** How long the device must still wait before it goes on. It is 0 or less if it need not. */
  gapLeftMs(device: BoardDevice): number {
    if (device.isOn) return 0;
    const ends = [...(this.#gaps.get(device) ?? [])].map(([rival, gapMs]) => rival.offSinceMs + gapMs);
    return Math.max(...ends) - performance.now();
  }
}
