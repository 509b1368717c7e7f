import { isSettable } from '../../board/model/command.js';
import { Refusal } from '../../board/model/refusal.js';
import type { ServedBoard } from '../../board/service/board.js';
import { show } from '../../common/arguments.js';
import { SLICE_MS, type Connection } from '../wire/connection.js';
import { TOGGLE, type Fault, type Request } from './commands.js';
import type { Log } from './log.js';

const VIA = 'mqtt';
const MAX_WAITING = 1024;
const MAX_NAME_LENGTH = 64;

const BUSY = { type: 'busy', message: 'commands came faster than they could be carried out' };
const OVERTAKEN = { type: 'overtaken', message: 'a later command turned it off' };

/**
 * Carries out the commands of one connection, in order. In a flood they wait in a bounded queue, so that reading stays
 * quick, and one that turns a device off goes ahead of them.
 */
export class Inbox {
  readonly #board: ServedBoard;
  readonly #connection: Connection;
  readonly #log: Log;
  readonly #waiting: { request: Request; serial: number }[] = [];
  /** For each device, the serial of the latest command to turn it off. */
  readonly #offSerials = new Map<string, number>();
  /** Those whose latest command was not an off. They may still be waiting to go on. */
  readonly #wantedOn = new Set<string>();
  #serial = 0;

  constructor(board: ServedBoard, connection: Connection, log: Log) {
    this.#board = board;
    this.#connection = connection;
    this.#log = log;
  }

  take(request: Request): void {
    if (this.#waiting.length === 0 && !this.#connection.isFlooded) return void this.#run(request);
    const { name } = request;
    const serial = ++this.#serial;
    if (this.#turnsOff(request)) {
      this.#offSerials.set(name, serial);
      if (this.#wantedOn.has(name) || this.#board.named(name)?.value !== 0) return void this.#run(request);
    }
    if (this.#waiting.push({ request, serial }) === 1) setImmediate(() => this.#work());
    if (this.#waiting.length > MAX_WAITING) this.#refuse(this.#waiting.shift()?.request as Request, BUSY);
  }

  #turnsOff({ name, command }: Request): boolean {
    const device = this.#board.named(name);
    if (!device || !isSettable(device.spec) || typeof command !== 'object') return false;
    return (command.value === 0 || command.value === false) && Object.keys(command).length === 1;
  }

  #work(): void {
    const endMs = performance.now() + SLICE_MS / 2;
    if (!this.#connection.isOpen) this.#waiting.length = 0;
    for (let next; performance.now() < endMs && (next = this.#waiting.shift());) {
      const { request, serial } = next;
      if (!request.fault && serial < (this.#offSerials.get(request.name) ?? 0))
        this.#refuse(request, OVERTAKEN);
      else void this.#run(request);
    }
    if (this.#waiting.length > 0) setImmediate(() => this.#work());
  }

  async #run(request: Request): Promise<void> {
    const { name, command, fault } = request;
    const board = this.#board;
    if (fault) return this.#refuse(request, board.refused(name, VIA, new Refusal(fault.type, fault.message)));
    const device = board.named(name);
    const moving = board.set(name, command === TOGGLE ? { value: Number(!device?.value) } : command, VIA);
    if (this.#turnsOff(request)) this.#wantedOn.delete(name);
    else if (device) this.#wantedOn.add(name);
    try {
      this.#answer(request, await moving);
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
