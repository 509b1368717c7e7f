import { BoardError } from '../../api/errors.js';
import type { Done } from './red.js';
import { toFlowError } from './status.js';

/** Each command uses a connection, and a service accepts a limited number of those. */
const MAX_UNANSWERED = 16;

interface GatedCommand {
  isOff: boolean;
  send(): Promise<unknown>;
  done: Done;
}

/**
 * Limits how many commands one node has in flight. Beyond the limit only the newest one waits, so the device still ends
 * in the state that the flow last asked for.
 */
export class CommandGate {
  /** Off commands have their own count, so that unanswered on commands never delay one. */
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

  /**
   * Sends the waiting command, if the limit allows. A closing node passes Infinity, so that its last command goes out
   * before those of the node that replaces it.
   */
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
