import type { CommandSource, QueuedCommand } from '../api/board-api.js';
import { BoardError, type Fault } from '../api/errors.js';
import { FairQueue } from '../common/fair-queue.js';
import type { Commands } from './commands.js';
import type { DeviceSet } from './device-set.js';
import type { BoardDevice } from './device.js';
import type { AuditLog } from './storage/audit-log.js';

const MAX_WAITING = 1024;
/** How long queued commands may run in each turn of the event loop, before timers and sockets get their turn. */
const WORK_MS = 1;

const BUSY: Fault = { type: 'busy', message: 'commands came faster than they could be carried out' };
const OVERTAKEN: Fault = { type: 'overtaken', message: 'a later command went ahead of it' };

interface Parts {
  devices: DeviceSet;
  commands: Commands;
  audit: AuditLog;
}

/**
 * Carries out the commands of one connection, in order. In a flood they wait in a bounded queue, so that the connection
 * is still read quickly, and a command that turns a device off skips the queue.
 */
export class CommandQueue {
  readonly #board: Parts;
  readonly #source: CommandSource;
  readonly #via: string;
  readonly #waiting = new FairQueue<{ queued: QueuedCommand; serial: number; readAtMs: number }>(MAX_WAITING);
  /** For each device, the serial number of the latest command that cancels those queued before it. */
  readonly #voidBefore = new Map<string, number>();
  #serial = 0;

  constructor(board: Parts, source: CommandSource, via: string) {
    this.#board = board;
    this.#source = source;
    this.#via = via;
  }

  take(queued: QueuedCommand): void {
    if (this.#waiting.size === 0 && !this.#source.isFlooded) return this.#run(queued);
    const { devices } = this.#board;
    const serial = ++this.#serial;
    const offs = this.#turnedOffBy(queued);
    for (const name of offs) this.#voidBefore.set(name, serial);
    const mayBeOn = (device: BoardDevice): boolean => device.isOn || devices.switching.mayBeOn(device);
    if (offs.some((name) => mayBeOn(devices.named(name) as BoardDevice))) {
      this.#voidBefore.set(queued.name, serial);
      return this.#run(queued);
    }
    if (this.#waiting.size === 0) setImmediate(() => this.#work());
    // A flood for one device must not push out the commands for others. All unknown names share one queue.
    const shed = this.#waiting.add(devices.named(queued.name), {
      queued,
      serial,
      readAtMs: performance.now(),
    });
    shed?.queued.done({ error: BUSY });
  }

  #turnedOffBy({ name, command }: QueuedCommand): string[] {
    const device = this.#board.devices.named(name);
    // A toggle has no meaning until the commands before it are done, so it keeps its place.
    if (!device || !command || command.value === 'toggle') return [];
    // Checking a command is the costliest step in a flood, so only those that could turn something off are checked.
    const mayTurnOff = command.value === false || command.value === device.offValue || device.interlockedWith;
    return mayTurnOff ? this.#board.commands.turnedOffBy(name, command) : [];
  }

  #work(): void {
    const endMs = performance.now() + WORK_MS;
    if (!this.#source.isOpen) return;
    for (let next; performance.now() < endMs && (next = this.#waiting.take());) {
      const { queued, serial, readAtMs } = next;
      // An off does not change a thermostat's target, so it does not cancel a queued target command.
      if (
        !queued.fault &&
        queued.command?.target === undefined &&
        serial < (this.#voidBefore.get(queued.name) ?? 0)
      )
        queued.done({ error: OVERTAKEN });
      else this.#run(queued, readAtMs);
    }
    if (this.#waiting.size > 0) setImmediate(() => this.#work());
    else this.#voidBefore.clear();
  }

  #run(queued: QueuedCommand, readAtMs = performance.now()): void {
    const { name, command, fault } = queued;
    const { commands, audit } = this.#board;
    if (fault)
      return queued.done({
        error: audit.refused(name, this.#via, new BoardError(fault.type, fault.message)),
      });
    // Through a broker, the board cannot tell whether the sender is still waiting.
    commands.set(name, command, this.#via, { sentAtMs: readAtMs, isAwaited: () => false }).then(
      (state) => queued.done({ state }),
      (error: BoardError) => queued.done({ error }),
    );
  }
}
