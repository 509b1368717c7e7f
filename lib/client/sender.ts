import type { AnyCommand } from '../api/command.js';
import type { DeviceState } from '../api/device.js';
import { BoardError, isUnanswered, toBoardError } from '../api/errors.js';
import { PATIENCE_MS, type Transport } from '../api/transport.js';
import { within } from '../common/within.js';
import { OFF_PATIENCE_MS } from './together.js';

/** For a failure before a command has been sent, when no answer to some other call cannot mean that it was carried out. */
export function asUnsent(cause: unknown): BoardError {
  const error = toBoardError(cause);
  return error.type === 'no_answer' ? new BoardError('not_sent', error.message) : error;
}

/** The commands for one device that have not been answered. */
interface Lane {
  /** Resolves when they all have been, with the error of the last if it went unanswered. */
  settled: Promise<unknown>;
  count: number;
  /** The number of the latest that has been sent. */
  sent: number;
}

/** Sends each device's commands in the order of the calls, whether or not the program awaits them. */
export class Sender {
  readonly #transport: Transport;
  readonly #lanes = new Map<string, Lane>();

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Resolves once every command so far has had its answer. */
  async settled(): Promise<void> {
    await Promise.all([...this.#lanes.values()].map(({ settled }) => settled));
  }

  send(name: string, command: AnyCommand): Promise<DeviceState> {
    const lane = this.#lanes.get(name) ?? { settled: Promise.resolve(), count: 0, sent: 0 };
    this.#lanes.set(name, lane);
    const [earlier, number] = [lane.settled, ++lane.count];
    const answer = this.#sendInTurn(name, command, lane, number);
    const outcome = answer.then(
      () => undefined,
      (error: unknown) => (isUnanswered(error) ? error : undefined),
    );
    lane.settled = earlier
      .then(() => outcome)
      .finally(() => lane.count === number && this.#lanes.delete(name));
    return answer;
  }

  async #sendInTurn(name: string, command: AnyCommand, lane: Lane, number: number): Promise<DeviceState> {
    const calledAtMs = performance.now();
    if (command.value === 0) await within(OFF_PATIENCE_MS, lane.settled);
    else {
      // A command must not be kept through an outage, and carried out when nobody expects it any more.
      if (await lane.settled)
        throw new BoardError(
          'not_sent',
          `an earlier command for ${name} had no answer, so this one was not sent`,
        );
      // It is checked first, so that it is never left waiting in a service that has frozen.
      await this.#transport.check(name, command).catch((error: unknown) => Promise.reject(asUnsent(error)));
      if (performance.now() - calledAtMs > PATIENCE_MS)
        throw new BoardError(
          'expired',
          `this command for ${name} waited for over ${PATIENCE_MS / 1000} s, so it was not sent`,
        );
    }
    if (number < lane.sent) throw new BoardError('overtaken', `a later command for ${name} came first`);
    lane.sent = number;
    return this.#transport.set(name, command);
  }
}
