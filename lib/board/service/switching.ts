import type { Interlock } from '../file/board-file.js';
import type { Delivery } from '../model/api.js';
import type { Command } from '../model/command.js';
import { Refusal } from '../model/refusal.js';
import type { ServedDevice } from './device.js';
import type { StoredState } from './stored-state.js';
import { confirmStillWanted, LONGEST_WAIT_MS, waitedTooLong } from './timeliness.js';

const MAX_WAITING = 64;

/** A command to turn a device on, or to give a dimmer another level. */
export interface On extends Command {
  /** Resolves once it is in the audit log. */
  logged: Promise<void> | undefined;
  delivery: Delivery | undefined;
}

/** The ons for one device that wait, in order, for the disk or for an interlock's gap. */
class Queue {
  last: Promise<unknown> = Promise.resolve();
  length = 0;
  /** Why none of them may go ahead. */
  ended: Refusal | undefined;
  /** The stored level to go back to, while the first of them has changed it. */
  levelBefore: number | undefined;
  #wake: (() => void) | undefined;

  /** Rejects as soon as the queue ends. */
  async waitFor(work: Promise<unknown> | undefined): Promise<void> {
    await new Promise((wake, fail) => {
      this.#wake = () => wake(undefined);
      work?.then(wake, fail);
      if (!work || this.ended) this.#wake();
    });
    if (this.ended) throw this.ended;
  }

  async sleep(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      await this.waitFor(new Promise((wake) => (timer = setTimeout(wake, Math.ceil(ms)))));
    } finally {
      clearTimeout(timer);
    }
  }

  end(refusal: Refusal): void {
    this.ended = refusal;
    this.#wake?.();
  }
}

function explained(error: unknown, consequence: string): Refusal {
  return new Refusal((error as Refusal).type, `${(error as Error).message}; ${consequence}`);
}

/** Switches devices. An on is logged and stored, and then written. An off is written first, and waits for nothing. */
export class Switching {
  readonly #state: StoredState | undefined;
  readonly #recordOffs: () => Promise<void> | undefined;
  /** For each interlocked output, those that may not be on with it, and the gap after each. */
  readonly #rivals = new Map<ServedDevice, Map<ServedDevice, number>>();
  readonly #queues = new Map<ServedDevice, Queue>();

  /** `recordOffs` brings the record of what must end off up to date. */
  constructor(
    devices: readonly ServedDevice[],
    interlocks: readonly Interlock[],
    state: StoredState | undefined,
    recordOffs: () => Promise<void> | undefined,
  ) {
    this.#state = state;
    this.#recordOffs = recordOffs;
    for (const { devices: names, gapMs } of interlocks) {
      const named = new Set(names);
      const members = devices.filter(({ name }) => named.has(name));
      for (const member of members) {
        const gaps = this.#rivals.get(member) ?? new Map<ServedDevice, number>();
        for (const other of members)
          if (other !== member) gaps.set(other, Math.max(gapMs, gaps.get(other) ?? 0));
        this.#rivals.set(member, gaps);
      }
    }
    for (const device of this.#rivals.keys())
      device.interlockedWith = this.rivalsOf(device).map(({ name }) => name);
  }

  rivalsOf(device: ServedDevice): ServedDevice[] {
    return [...(this.#rivals.get(device)?.keys() ?? [])];
  }

  /** Whether it is on, or a command is waiting to turn it on. */
  mayBeOn(device: ServedDevice): boolean {
    return device.value !== 0 || this.#queues.has(device);
  }

  /** The level that it is to have when it is opened. */
  storedLevel(device: ServedDevice): number {
    return device.restores ? (this.#state?.level(device.name) ?? 0) : 0;
  }

  /** Refuses an on that could not be carried out now. It changes nothing. */
  requireMayGoOn(device: ServedDevice): void {
    device.requireOnline();
    const unknown = this.rivalsOf(device).find(({ isOnline, value }) => !isOnline && value === 1);
    if (unknown) {
      const message = `${device.name} is interlocked with ${unknown.name}, which was on when it went offline`;
      throw new Refusal('interlocked', message);
    }
    if (device.spec.type === 'output' && this.#isFull(device))
      throw new Refusal('busy', `${MAX_WAITING} commands are waiting for ${device.name} already`);
  }

  turnOff(device: ServedDevice): Promise<void> | undefined {
    this.#forget(device, `a later command turned ${device.name} off`);
    return device.restores ? this.#turnOffAndStore(device) : void device.write(0);
  }

  /** Resolves once the line has moved. The outputs that it is interlocked with go off at once. */
  turnOn(device: ServedDevice, on: On): Promise<void> | undefined {
    const rivals = this.rivalsOf(device);
    if (rivals.length === 0 && !device.restores && !on.logged)
      return void device.write(on.value, on.durationMs);

    for (const rival of rivals.filter((each) => this.mayBeOn(each))) {
      this.#forget(rival, `a later command turned ${device.name} on, so ${rival.name} stays off`);
      if (rival.isOnline) rival.giveWay();
    }
    // Only a dimmer gets here with a full queue. Its latest level matters more than the ones on the way there.
    if (this.#isFull(device)) this.#forget(device, `a later command gave ${device.name} another level`);
    const queue = this.#queues.get(device) ?? new Queue();
    this.#queues.set(device, queue);
    queue.length++;
    const giveUp = (): void => {
      // Once this queue has ended, the device may have a newer one, which must not be cancelled.
      if (!queue.ended) this.#cancel(device, waitedTooLong(device.name, LONGEST_WAIT_MS));
    };
    const timer = setTimeout(giveUp, LONGEST_WAIT_MS + this.#longestGapMs(device));
    const done = queue.last
      .then(() => this.#carryOut(device, on, queue))
      .finally(() => {
        clearTimeout(timer);
        if (--queue.length === 0 && !queue.ended) this.#queues.delete(device);
      });
    queue.last = done.catch(() => undefined);
    return done;
  }

  stop(refusal: Refusal): void {
    for (const device of this.#queues.keys()) this.#cancel(device, refusal);
  }

  /** Refuses the ons that wait, and leaves the device and its stored level as they were before them. */
  #cancel(device: ServedDevice, refusal: Refusal): void {
    const queue = this.#queues.get(device);
    if (queue?.levelBefore !== undefined) this.#setLevel(device, queue.levelBefore);
    queue?.end(refusal);
    this.#queues.delete(device);
  }

  async #turnOffAndStore(device: ServedDevice): Promise<void> {
    try {
      device.write(0);
    } catch (error) {
      // The off is stored all the same, so that it is off when its chip returns or the service starts again.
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

  async #carryOut(device: ServedDevice, on: On, queue: Queue): Promise<void> {
    const stored = (devices: readonly ServedDevice[]): Promise<void> | undefined =>
      this.#store(devices)?.catch((error: unknown) => {
        throw explained(error, `${device.name} was left as it was`);
      });
    const rivals = this.rivalsOf(device);
    // Even an on that is overtaken has turned these off, and is not answered until that is stored.
    await stored(rivals);
    await queue.waitFor(on.logged);
    // It is stored as on only after the gap, so that a start after SIGKILL never has a gap to wait for.
    while (this.#gapLeftMs(device) > 0) await queue.sleep(this.#gapLeftMs(device));

    if (queue.ended) throw queue.ended;
    queue.levelBefore = this.storedLevel(device);
    // A timed on ends off, and so must a start that comes in the middle of it.
    this.#setLevel(device, on.durationMs === undefined ? 1 : 0);
    try {
      if (device.restores)
        await queue.waitFor(stored([device])?.then(this.#recordOffs) ?? this.#recordOffs());
      await queue.waitFor(confirmStillWanted(device.name, on.delivery, this.#longestGapMs(device)));
      // An off can have come in the moment since that wait ended.
      if (queue.ended) throw queue.ended as Refusal;
      const stillOn = rivals.find(({ value }) => value !== 0);
      if (stillOn)
        throw new Refusal('interlocked', `${stillOn.name} is still on, so ${device.name} stays off`);
      device.write(on.value, on.durationMs);
    } catch (error) {
      if (!queue.ended) this.#setLevel(device, queue.levelBefore);
      void this.#store([device])?.catch(() => undefined);
      void this.#recordOffs();
      throw error;
    } finally {
      queue.levelBefore = undefined;
    }
  }

  #isFull(device: ServedDevice): boolean {
    return (this.#queues.get(device)?.length ?? 0) >= MAX_WAITING;
  }

  #longestGapMs(device: ServedDevice): number {
    return Math.max(0, ...(this.#rivals.get(device)?.values() ?? []));
  }

  #gapLeftMs(device: ServedDevice): number {
    if (device.value === 1) return 0;
    const ends = [...(this.#rivals.get(device) ?? [])].map(([rival, gapMs]) => rival.offSinceMs + gapMs);
    return Math.max(...ends) - performance.now();
  }

  /** It is to be off: now, and when it is next opened. */
  #forget(device: ServedDevice, why: string): void {
    if (this.#queues.has(device)) this.#cancel(device, new Refusal('overtaken', why));
    this.#setLevel(device, 0);
  }

  #setLevel(device: ServedDevice, level: number): void {
    if (device.restores) this.#state?.setLevel(device.name, level);
  }

  #store(devices: readonly ServedDevice[]): Promise<void> | undefined {
    return this.#state?.storeLevels(devices.filter(({ restores }) => restores).map(({ name }) => name));
  }
}
