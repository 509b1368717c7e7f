import type { Delivery } from '../api/board-api.js';
import type { ValueCommand } from '../api/command.js';
import { BoardError, toBoardError } from '../api/errors.js';
import type { Value } from '../api/kinds.js';
import type { BoardDevice } from './device.js';
import { guarded, Guards, type Guard } from './guards.js';
import { Interlocks } from './interlocks.js';
import type { Levels } from './levels.js';
import type { Audit } from './storage/audit.js';
import { confirmStillWanted, LONGEST_WAIT_MS, waitedTooLong } from './timeliness.js';
import { WaitingOns } from './waiting-ons.js';

const MAX_WAITING = 64;
/** How often an on that waits for its guards looks at them. */
const GUARD_POLL_MS = 20;

/** An on: any command that does not turn its device off, such as another level for a dimmer. */
export interface On extends ValueCommand<Value> {
  /** Resolves once the command is in the audit log. */
  logged?: Promise<void>;
  delivery?: Delivery;
}

function explained(error: unknown, consequence: string): BoardError {
  const { type, message } = toBoardError(error);
  return new BoardError(type, `${message}; ${consequence}`);
}

/** Switches devices. An on is logged and stored, and then written. An off is written first, and waits for nothing. */
export class Switching {
  interlocks = new Interlocks([], []);
  guards = new Guards([]);
  /** While the service stops, guards still turn outputs off, but leave their stored levels for the next start. */
  isStopping = false;
  readonly #levels: Levels;
  readonly #audit: Audit;
  readonly #recordOffs: () => Promise<void> | undefined;
  readonly #queues = new Map<BoardDevice, WaitingOns>();

  /** `recordOffs` brings the record of what must end off up to date. */
  constructor(levels: Levels, audit: Audit, recordOffs: () => Promise<void> | undefined) {
    this.#levels = levels;
    this.#audit = audit;
    this.#recordOffs = recordOffs;
  }

  /** Whether the device will be on once the pending commands have been carried out. */
  willBeOn(device: BoardDevice): boolean {
    return device.willBeOn || this.#queues.has(device);
  }

  /** Whether a line of the device is on, or may go on before the pending commands have been carried out. */
  mayBeOn(device: BoardDevice): boolean {
    return device.isPowered || this.#queues.has(device) || device.writing !== undefined;
  }

  /**
   * The first guard that fails, or that a waiting on is about to break. Without the second case, a thermostat that
   * needs two interlocked outputs off would start during the gap between them.
   */
  obstacleTo(device: BoardDevice): Guard | undefined {
    const isAboutToFail = (guard: Guard): boolean => guard.test === 'off' && this.#queues.has(guard.device);
    return this.guards.failing(device) ?? this.guards.of(device).find(isAboutToFail);
  }

  /**
   * Throws if the device could not be turned on now, and changes nothing. Guards on the devices in `before` are
   * skipped.
   */
  requireMayGoOn(device: BoardDevice, before?: readonly string[]): void {
    device.requireOnline();
    const guard = this.guards.failing(
      device,
      (each) => this.#isAboutToHold(each) || before?.includes(each.subject) === true,
    );
    if (guard) throw guarded(device, guard);
    const unknown = this.interlocks.rivalsOf(device).find(({ isOnline, isOn }) => !isOnline && isOn);
    if (unknown) {
      const message = `${device.name} is interlocked with ${unknown.name}, which was on when it went offline`;
      throw new BoardError('interlocked', message);
    }
    if (device.described.exposes.kind === 'switch' && this.#isFull(device))
      throw new BoardError('busy', `${MAX_WAITING} commands are waiting for ${device.name} already`);
  }

  turnOff(device: BoardDevice): Promise<void> | undefined {
    this.keepOff(device, `a later command turned ${device.name} off`);
    device.keepOffWhileOffline();
    return device.described.restore ? this.#turnOffAndStore(device) : device.write(device.offValue as Value);
  }

  /**
   * Turns a device on, and resolves once its line has moved. The outputs that it is interlocked with go off at once.
   */
  turnOn(device: BoardDevice, on: On): Promise<void> | undefined {
    const mustWait = device.interlockedWith || device.described.restore || on.logged || device.writing;
    if (!mustWait && !this.#queues.has(device) && !this.guards.failing(device))
      return device.write(on.value, on.duration_ms);

    for (const rival of this.interlocks.rivalsOf(device).filter((each) => this.mayBeOn(each))) {
      this.keepOff(rival, `a later command turned ${device.name} on, so ${rival.name} stays off`);
      if (rival.isOnline) this.#giveWay(rival);
    }
    // `requireMayGoOn` refuses a switch whose queue is full. For other kinds, the latest value replaces the queue.
    if (this.#isFull(device)) this.keepOff(device, `a later command gave ${device.name} another level`);
    const queue = this.#queues.get(device) ?? new WaitingOns();
    this.#queues.set(device, queue);
    queue.length++;
    const giveUp = (): void => {
      // Once this queue has ended, the device may have a newer one, which must not be cancelled.
      if (!queue.ended) this.cancel(device, waitedTooLong(device.name, LONGEST_WAIT_MS));
    };
    const timer = setTimeout(giveUp, LONGEST_WAIT_MS + this.interlocks.longestGapMs(device));
    const done = queue.last
      .then(() => this.#carryOut(device, on, queue))
      .finally(() => {
        clearTimeout(timer);
        if (--queue.length === 0 && !queue.ended) this.#queues.delete(device);
        // A thermostat may have been waiting to see whether this went on.
        this.guards.dependentsOf(device)?.forEach((each) => each.control?.follow());
      });
    queue.last = done.catch(() => undefined);
    return done;
  }

  /** Turns a device off if one of its guards fails. A thermostat or a cover is told to decide for itself. */
  readonly enforceGuards = (device: BoardDevice): void => {
    if (device.control) return device.control.follow();
    const guard = this.guards.failing(device);
    if (!guard || !this.mayBeOn(device)) return;
    if (!device.isOn && !device.writing && this.#awaitsGuards(device)) return;
    void device.turnOff(`guard ${guard.text}`);
    if (this.#queues.has(device)) this.cancel(device, guarded(device, guard));
    if (this.isStopping || !device.described.restore) return;
    this.#levels.set(device, 0);
    this.#levels.store([device])?.catch(() => undefined);
  };

  /**
   * Turns off the devices whose guards this write would break, so that a heater goes off before its fan. It then throws
   * if the write is an on and one of the device's own guards fails.
   */
  willWrite(device: BoardDevice, value: Value): void {
    this.guards.foresee(device, value, this.enforceGuards);
    const guard = value !== device.offValue && this.guards.failing(device);
    if (!guard) return;
    this.enforceGuards(device);
    throw guarded(device, guard);
  }

  /** Rejects the device's waiting ons, and puts its stored level back to what it was before them. */
  cancel(device: BoardDevice, error: BoardError): void {
    const queue = this.#queues.get(device);
    if (queue?.levelBefore !== undefined) this.#levels.set(device, queue.levelBefore);
    queue?.end(error);
    this.#queues.delete(device);
  }

  /** Cancels the device's waiting ons, and sets its stored level to off. It does not write the line. */
  keepOff(device: BoardDevice, why: string): void {
    if (this.#queues.has(device)) this.cancel(device, new BoardError('overtaken', why));
    this.#levels.set(device, 0);
  }

  /**
   * Turns off an interlocked rival. A synchronous failure throws here. If a slow write fails, `#carryOut` finds the
   * rival still on.
   */
  #giveWay(rival: BoardDevice): void {
    const wasOn = rival.isOn;
    const log = (): void => void (wasOn && this.#audit.turnedOff(rival.described, 0, 'interlock'));
    void (rival.write(0)?.then(log, () => undefined) ?? log());
  }

  async #turnOffAndStore(device: BoardDevice): Promise<void> {
    try {
      const slowWrite = device.write(0);
      if (slowWrite) await slowWrite;
    } catch (error) {
      // The off is stored all the same, so that the device is off when its chip returns or the service starts again.
      await this.#levels.store([device])?.catch(() => undefined);
      throw error;
    }
    await this.#store(
      [device],
      `${device.name} is off, but would go on if the service started again with that file`,
    );
  }

  async #carryOut(device: BoardDevice, on: On, queue: WaitingOns): Promise<void> {
    const { interlocks } = this;
    const [rivals, unchanged] = [interlocks.rivalsOf(device), `${device.name} was left as it was`];
    // The rivals are off already, so that must be stored before the answer, even if this on has been cancelled.
    await this.#store(rivals, unchanged);
    await queue.waitFor(on.logged);
    for (const each of [device, ...rivals]) while (each.writing) await queue.waitFor(each.writing);
    while (this.#awaitsGuards(device)) await queue.sleep(GUARD_POLL_MS);
    // The device is stored as on only after the gap, so that a start after SIGKILL never has a gap to wait for.
    while (interlocks.gapLeftMs(device) > 0) await queue.sleep(interlocks.gapLeftMs(device));

    queue.requireWanted();
    const guard = this.guards.failing(device);
    if (guard) throw guarded(device, guard);
    queue.levelBefore = this.#levels.of(device);
    // A timed on is stored as off, so that a restart in the middle of it does not leave the device on for good.
    this.#levels.set(device, on.duration_ms === undefined ? (on.value as number) : 0);
    try {
      if (device.described.restore)
        await queue.waitFor(this.#store([device], unchanged)?.then(this.#recordOffs) ?? this.#recordOffs());
      await queue.waitFor(confirmStillWanted(device.name, on.delivery, interlocks.longestGapMs(device)));
      // An off may have come between the end of that wait and this line.
      queue.requireWanted();
      const stillOn = rivals.find(({ isOn }) => isOn);
      if (stillOn)
        throw new BoardError('interlocked', `${stillOn.name} is still on, so ${device.name} stays off`);
      const slowWrite = device.write(on.value, on.duration_ms);
      if (slowWrite) await slowWrite;
    } catch (error) {
      if (!queue.ended) this.#levels.set(device, queue.levelBefore);
      void this.#levels.store([device])?.catch(() => undefined);
      void this.#recordOffs();
      throw error;
    } finally {
      queue.levelBefore = undefined;
    }
  }

  /** Whether the device that the guard names has a waiting on, as after `set fan=on heater=on` with an audit log. */
  #isAboutToHold({ test, device }: Guard): boolean {
    return test !== 'off' && this.#queues.has(device);
  }

  /** Whether some guards fail, and all of those only because their devices have yet to start or to go on. */
  #awaitsGuards(device: BoardDevice): boolean {
    const isAwaited = (guard: Guard): boolean => guard.device.isStarting || this.#isAboutToHold(guard);
    return this.guards.failing(device) !== undefined && !this.guards.failing(device, isAwaited);
  }

  #isFull(device: BoardDevice): boolean {
    return (this.#queues.get(device)?.length ?? 0) >= MAX_WAITING;
  }

  #store(devices: readonly BoardDevice[], consequence: string): Promise<void> | undefined {
    return this.#levels.store(devices)?.catch((error: unknown) => {
      throw explained(error, consequence);
    });
  }
}
