import { Refusal } from '../../board/model/refusal.js';
import type { ServedBoard } from '../../board/service/board.js';
import { show } from '../../common/arguments.js';
import { SLICE_MS, type Connection } from '../wire/connection.js';
import type { Fault, Request } from './commands.js';
import { FairQueue } from './fair-queue.js';

const VIA = 'mqtt';
const MAX_WAITING = 1024;
const MAX_NAME_LENGTH = 64;

const BUSY = { type: 'busy', message: 'commands came faster than they could be carried out' };
const OVERTAKEN = { type: 'overtaken', message: 'a later command went ahead of it' };

/**
 * Carries out the commands of one connection, in order. In a flood they wait in a bounded queue, so that reading stays
 * quick, and one that turns a device off goes ahead of them.
 */
export class Inbox {
  readonly #board: ServedBoard;
  readonly #connection: Connection;
  readonly #log: (message: string) => void;
  readonly #waiting = new FairQueue<{ request: Request; serial: number; readAtMs: number }>(MAX_WAITING);
  /** For each device, the serial of the latest command that makes the earlier ones void. */
  readonly #voidBefore = new Map<string, number>();
  #serial = 0;

  constructor(board: ServedBoard, connection: Connection, log: (message: string) => void) {
    this.#board = board;
    this.#connection = connection;
    this.#log = log;
  }

  take(request: Request): void {
    if (this.#waiting.size === 0 && !this.#connection.isFlooded) return void this.#run(request);
    const serial = ++this.#serial;
    const offs = this.#turnedOffBy(request);
    for (const name of offs) this.#voidBefore.set(name, serial);
    if (offs.some((name) => this.#board.mayBeOn(name))) {
      this.#voidBefore.set(request.name, serial);
      return void this.#run(request);
    }
    if (this.#waiting.size === 0) setImmediate(() => this.#work());
    // A flood for one device must not cost the others their commands. All unknown names count as one.
    const shed = this.#waiting.add(this.#board.named(request.name)?.name, {
      request,
      serial,
      readAtMs: performance.now(),
    });
    if (shed) this.#refuse(shed.request, BUSY);
  }

  /** A toggle has no meaning until the commands before it are done, so it keeps its place. */
  #turnedOffBy({ name, command }: Request): string[] {
    const device = this.#board.named(name);
    if (!device || typeof command !== 'object') return [];
    // Asking the board costs more than all else in a flood, so it is asked only where the answer could matter.
    return !command.value || device.interlockedWith ? this.#board.turnedOffBy(name, command) : [];
  }

  #work(): void {
    const endMs = performance.now() + SLICE_MS / 2;
    if (!this.#connection.isOpen) return;
    for (let next; performance.now() < endMs && (next = this.#waiting.take());) {
      const { request, serial, readAtMs } = next;
      if (!request.fault && serial < (this.#voidBefore.get(request.name) ?? 0))
        this.#refuse(request, OVERTAKEN);
      else void this.#run(request, readAtMs);
    }
    if (this.#waiting.size > 0) setImmediate(() => this.#work());
  }

  async #run(request: Request, readAtMs = performance.now()): Promise<void> {
    const { name, command, fault } = request;
    const board = this.#board;
    if (fault) return this.#refuse(request, board.refused(name, VIA, new Refusal(fault.type, fault.message)));
    // A board cannot see whether the sender is still there.
    const delivery = { sentAtMs: readAtMs, isAwaited: () => false };
    try {
      this.#answer(request, await board.set(name, command, VIA, delivery));
    } catch (error) {
      this.#refuse(request, error as Refusal);
    }
  }

  #refuse(request: Request, { type, message }: Fault): void {
    this.#log(`refused a command for ${show(request.name.slice(0, MAX_NAME_LENGTH))}: ${message}`);
    this.#answer(request, { error: { type, message } });
  }

  #answer({ responseTopic, correlationData }: Request, outcome: object): void {
    if (responseTopic !== undefined)
      this.#connection.send(responseTopic, JSON.stringify(outcome), correlationData && { correlationData });
  }
}
