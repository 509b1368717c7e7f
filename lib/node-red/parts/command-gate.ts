import { BoardError } from '../../api/errors.js';
import type { Done } from './red.js';
import { toFlowError } from './status.js';

/** Each command takes a connection, and a service takes only so many. */
const MAX_UNANSWERED = 16;

export interface GatedCommand {
  isOff: boolean;
  send(): Promise<unknown>;
  done: Done;
}

/** Limits the commands that one node has under way. Of any more it keeps only the newest, so the device still ends as the flow last said. */
export class CommandGate {
  /** Offs are counted apart, so that ons which wait on the board never hold one up. */
  readonly #unanswered = { off: 0, on: 0 };
  #waiting: GatedCommand | undefined;

  submit(command: GatedCommand): void {
    const overtaken = this.#waiting;
    this.#waiting = command;
    this.sendWaiting();
    overtaken?.done(
      toFlowError(
        new BoardError('overtaken', 'commands came too fast, and a later one took the place of this one'),
      ),
    );
  }

  /** A node that closes passes Infinity, since its last command must go before those of the node that replaces it. */
  sendWaiting(limit = MAX_UNANSWERED): void {
    const command = this.#waiting;
    const kind = command?.isOff ? 'off' : 'on';
    if (!command || this.#unanswered[kind] >= limit) return;
    this.#waiting = undefined;
    this.#unanswered[kind]++;
    const finish = (error?: Error): void => {
      this.#unanswered[kind]--;
      this.sendWaiting();
      command.done(error);
    };
    command.send().then(
      () => finish(),
      (error: unknown) => finish(toFlowError(error)),
    );
  }
}
