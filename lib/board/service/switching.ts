import { interlock, type Output } from '../../devices/index.js';
import type { Interlock } from '../file/board-file.js';
import { Refusal } from '../model/refusal.js';
import type { ServedDevice } from './device.js';
import type { StoredState } from './stored-state.js';

const MAX_WAITING = 64;

/** The commands to turn one output on that wait, in order, for the disk or for an interlock's gap. */
interface Queue {
  last: Promise<unknown>;
  length: number;
  /** Why none of them may go ahead. */
  ended?: Refusal;
  /** The stored level to go back to, while the first of them has changed it. */
  levelBefore?: number;
  wake?: () => void;
}

/** Resolves when the output's state changes or the queue ends, and at the latest after `limitMs`. */
async function nextChange(queue: Queue, limitMs?: number): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await new Promise<void>((wake) => {
    queue.wake = wake;
    if (limitMs !== undefined) timer = setTimeout(wake, Math.ceil(limitMs));
  });
  clearTimeout(timer);
}

function explained(error: unknown, consequence: string): Refusal {
  return new Refusal((error as Refusal).type, `${(error as Error).message}; ${consequence}`);
}

/** Switches outputs. An on is stored first and then written; an off is written first, and waits for nothing. */
export class Switching {
  readonly #state: StoredState | undefined;
  readonly #groups: { members: ServedDevice[]; gapMs: number }[];
  readonly #rivals = new Map<ServedDevice, ServedDevice[]>();
  readonly #queues = new Map<ServedDevice, Queue>();

  constructor(
    devices: readonly ServedDevice[],
    interlocks: readonly Interlock[],
    state: StoredState | undefined,
  ) {
    this.#state = state;
    this.#groups = interlocks.map(({ devices: names, gapMs }) => ({
      members: devices.filter(({ name }) => names.includes(name)),
      gapMs,
    }));
    for (const device of devices) {
      const together = new Set(this.#groupsOf(device).flatMap(({ members }) => members));
      if (!together.delete(device)) continue;
      this.#rivals.set(device, [...together]);
      device.interlockedWith = [...together].map(({ name }) => name);
    }
  }

  rivalsOf(device: ServedDevice): readonly ServedDevice[] {
    return this.#rivals.get(device) ?? [];
  }

  isWaiting(device: ServedDevice): boolean {
    return this.#queues.has(device);
  }

  /** The level that it is to have when it is opened. */
  storedLevel(device: ServedDevice): number {
    return device.restores ? (this.#state?.level(device.name) ?? 0) : 0;
  }

  /** For an output that has just been opened. */
  applyInterlocks(device: ServedDevice): void {
    for (const { members, gapMs } of this.#groupsOf(device)) {
      const outputs = members.flatMap(({ output }): Output[] => (output ? [output] : []));
      if (outputs.length > 1) interlock(outputs, { gapMs });
    }
  }

  requireRivalsKnownOff(device: ServedDevice): void {
    const unknown = this.rivalsOf(device).find(({ isOnline, value }) => !isOnline && value === 1);
    if (!unknown) return;
    const message = `${device.name} is interlocked with ${unknown.name}, which was on when it went offline`;
    throw new Refusal('interlocked', message);
  }

  turnOff(device: ServedDevice): Promise<void> | undefined {
    this.#forget(device, `a later command turned ${device.name} off`);
    return device.restores ? this.#turnOffAndStore(device) : void device.write(0);
  }

  /** Resolves once the line has moved. */
  turnOn(device: ServedDevice, durationMs: number | undefined): Promise<void> | undefined {
    const rivals = this.rivalsOf(device);
    if (rivals.length === 0 && !device.restores) return void device.write(1, durationMs);

    const earlier = this.#queues.get(device);
    if (earlier && earlier.length >= MAX_WAITING)
      throw new Refusal('busy', `${MAX_WAITING} commands are waiting for ${device.name} already`);
    for (const rival of rivals) {
      const isWaiting = this.isWaiting(rival);
      this.#forget(rival, `a later command turned ${device.name} on, so ${rival.name} stays off`);
      if (rival.isOnline && (rival.value === 1 || isWaiting)) rival.giveWay();
    }
    const queue = earlier ?? { last: Promise.resolve(), length: 0 };
    this.#queues.set(device, queue);
    queue.length++;
    const done = queue.last.then(() => this.#storeAndTurnOn(device, durationMs, queue));
    queue.last = done
      .catch(() => undefined)
      .then(() => {
        if (--queue.length === 0 && this.#queues.get(device) === queue) this.#queues.delete(device);
      });
    return done;
  }

  /** Call it when a device's state has changed. */
  noticed(device: ServedDevice): void {
    this.#queues.get(device)?.wake?.();
  }

  stop(refusal: Refusal): void {
    for (const [device, { levelBefore }] of this.#queues) {
      if (levelBefore !== undefined) this.#setLevel(device, levelBefore);
      this.#endQueue(device, refusal);
    }
  }

  async #turnOffAndStore(device: ServedDevice): Promise<void> {
    try {
      device.write(0);
    } catch (error) {
      // So that it is off when it returns, or the service starts again.
      await this.#store([device])?.catch(() => undefined);
      throw error;
    }
    await this.#store([device])?.catch((error: unknown) => {
      throw explained(
        error,
        `${device.name} is off, but would go on if the service started again with that file`,
      );
    });
  }

  async #storeAndTurnOn(device: ServedDevice, durationMs: number | undefined, queue: Queue): Promise<void> {
    const store = async (devices: readonly ServedDevice[]): Promise<void> => {
      await this.#store(devices)?.catch((error: unknown) => {
        throw explained(error, `${device.name} was left as it was`);
      });
    };
    const requireWanted = (): void => {
      if (queue.ended) throw queue.ended;
    };
    await store(this.rivalsOf(device));
    requireWanted();
    // Only then is it stored as on, so that a start after SIGKILL never has a gap to wait for.
    while (device.restores && this.#gapLeftMs(device) > 0) {
      await nextChange(queue, this.#gapLeftMs(device));
      requireWanted();
    }

    queue.levelBefore = this.storedLevel(device);
    // A timed on ends off, and so must a start that comes in the middle of it.
    this.#setLevel(device, durationMs === undefined ? 1 : 0);
    try {
      await store([device]);
      requireWanted();
      device.write(1, durationMs);
      if (device.value === 0) await nextChange(queue);
      requireWanted();
      if (device.value === 0) throw new Refusal('io', `${device.name} did not go on: ${device.problem}`);
    } catch (error) {
      if (!queue.ended) this.#setLevel(device, queue.levelBefore);
      void this.#store([device])?.catch(() => undefined);
      throw error;
    } finally {
      queue.levelBefore = undefined;
    }
  }

  #gapLeftMs(device: ServedDevice): number {
    if (device.value === 1) return 0;
    const ends = this.#groupsOf(device).flatMap(({ members, gapMs }) =>
      members.map((member) => (member === device ? -Infinity : member.offSinceMs + gapMs)),
    );
    return ends.reduce((latest, end) => Math.max(latest, end), -Infinity) - performance.now();
  }

  #groupsOf(device: ServedDevice): { members: ServedDevice[]; gapMs: number }[] {
    return this.#groups.filter(({ members }) => members.includes(device));
  }

  /** It is to be off: now, and when it is next opened. */
  #forget(device: ServedDevice, why: string): void {
    this.#setLevel(device, 0);
    if (this.#queues.has(device)) this.#endQueue(device, new Refusal('overtaken', why));
  }

  #endQueue(device: ServedDevice, refusal: Refusal): void {
    const queue = this.#queues.get(device) as Queue;
    this.#queues.delete(device);
    queue.ended = refusal;
    queue.wake?.();
  }

  #setLevel(device: ServedDevice, level: number): void {
    if (device.restores) this.#state?.setLevel(device.name, level);
  }

  #store(devices: readonly ServedDevice[]): Promise<void> | undefined {
    return this.#state?.storeLevels(devices.filter(({ restores }) => restores).map(({ name }) => name));
  }
}
