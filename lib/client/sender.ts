import { seemsOff, type Command } from '../api/command.js';
import type { DeviceState } from '../api/device.js';
import { BoardError, toBoardError } from '../api/errors.js';
import { PATIENCE_MS, type Transport } from '../api/transport.js';
import { within } from '../common/within.js';
import { OFF_PATIENCE_MS } from './together.js';

/** Changes `no_answer` to `not_sent`, for a call that failed before any command was sent. */
export function asUnsent(cause: unknown): BoardError {
  const error = toBoardError(cause);
  return error.type === 'no_answer'
    ? new BoardError('not_sent', `${error.message}, so nothing was sent`)
    : error;
}

/**
 * Sends commands in the order of the calls, whether or not the program awaits them. A command waits only until the
 * previous one has reached the board, since only the board can decide whether it cancels an on that is waiting there.
 */
export class Sender {
  readonly #transport: Transport;
  readonly #unanswered = new Set<Promise<unknown>>();
  /** For each device, the number of the latest call that has sent it a value. */
  readonly #sent = new Map<string, number>();
  /** Resolves when every command so far has reached the board, or has failed. */
  #delivered: Promise<unknown> = Promise.resolve();
  #calls = 0;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Resolves once every command so far has had its answer. */
  async settled(): Promise<void> {
    await Promise.all(this.#unanswered);
  }

  send(name: string, command: Command): Promise<DeviceState> {
    const [number, earlier] = [++this.#calls, this.#delivered];
    const ready = seemsOff(command)
      ? within(OFF_PATIENCE_MS, earlier)
      : this.#prepareOn(name, command, earlier);
    const answer = ready.then(() => {
      // An off does not cancel an earlier target, and sending that target must not erase the record of the off.
      if (command.target === undefined) {
        if (number < (this.#sent.get(name) ?? 0))
          throw new BoardError('overtaken', `a later command turned ${name} off`);
        this.#sent.set(name, number);
      }
      return this.#transport.set(name, command);
    });
    const settled: Promise<unknown> = answer
      .catch(() => undefined)
      .then(() => {
        this.#unanswered.delete(settled);
        if (this.#unanswered.size === 0) this.#sent.clear();
      });
    this.#unanswered.add(settled);
    // A broker's one connection keeps the order by itself. On a socket, each command has a connection of its own.
    const arrived = (): unknown =>
      this.#transport.namesBoards ? undefined : within(OFF_PATIENCE_MS, settled);
    this.#delivered = ready.then(arrived, () => undefined).then(() => earlier);
    return answer;
  }

  /**
   * Checks an on and waits for its turn. The check keeps the on from being sent to a frozen service, which would obey
   * it late.
   */
  async #prepareOn(name: string, command: Command, earlier: Promise<unknown>): Promise<void> {
    const calledAtMs = performance.now();
    const requireTimely = (): void => {
      if (performance.now() - calledAtMs <= PATIENCE_MS) return;
      throw new BoardError(
        'not_sent',
        `the command for ${name} waited for over ${PATIENCE_MS / 1000} s, so it was not sent`,
      );
    };
    // Checks through a broker can run in parallel. On a socket they take turns, since it accepts only so many
    // connections.
    if (!this.#transport.namesBoards) await earlier.then(requireTimely);
    await this.#transport.check(name, command).catch((error: unknown) => Promise.reject(asUnsent(error)));
    await earlier.then(requireTimely);
  }
}
