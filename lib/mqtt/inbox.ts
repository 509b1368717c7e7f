import type { PublishedBoard, QueuedCommand } from '../api/board-api.js';
import type { Fault } from '../api/errors.js';
import { show } from '../common/arguments.js';
import type { CommandMessage } from './commands.js';
import type { Connection } from './wire/connection.js';

const MAX_NAME_LENGTH = 64;

/** Hands the commands of one connection to the board, and sends their answers. */
export class Inbox {
  readonly #enqueue: (command: QueuedCommand) => void;
  readonly #connection: Connection;
  readonly #log: (message: string) => void;

  constructor(board: PublishedBoard, connection: Connection, log: (message: string) => void) {
    this.#enqueue = board.queueFor(connection, 'mqtt');
    this.#connection = connection;
    this.#log = log;
  }

  take(message: CommandMessage): void {
    const { name, command, fault } = message;
    this.#enqueue({
      name,
      command,
      fault,
      done: (outcome) =>
        'error' in outcome ? this.#refuse(message, outcome.error) : this.#answer(message, outcome.state),
    });
  }

  #refuse(refused: CommandMessage, { type, message, extras }: Fault): void {
    this.#log(`refused a command for ${show(refused.name.slice(0, MAX_NAME_LENGTH))}: ${message}`);
    this.#answer(refused, { error: { type, message, condition: extras?.condition } });
  }

  #answer({ responseTopic, correlationData }: CommandMessage, outcome: object): void {
    if (responseTopic !== undefined)
      this.#connection.send(responseTopic, JSON.stringify(outcome), correlationData && { correlationData });
  }
}
