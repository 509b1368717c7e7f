import { seemsOff, type Command } from '../../api/command.js';
import { BoardError, isUnanswered } from '../../api/errors.js';
import { LONGEST_GAP_MS, PATIENCE_MS } from '../../api/transport.js';
import type { Message } from '../../mqtt/wire/connection.js';
import type { Fleet } from './fleet.js';
import type { KnownBoard } from './known-board.js';
import { parseOutcome, type Reading } from './untrusted.js';

interface Exchange {
  board: KnownBoard;
  name: string;
  command: Command;
  topic: string;
  responseTopic: string;
  correlationData: Buffer;
}

/** Sends a command once, and resolves with the value that the board confirms. */
export function exchange(
  fleet: Fleet,
  { board, name, command, topic, ...properties }: Exchange,
): Promise<Reading> {
  const { connection } = fleet;
  const mayWaitForGap = !seemsOff(command) && board.device(name)?.interlocked_with !== undefined;
  // A toggle is sent as a word rather than as JSON, since boards of every version accept the word.
  const payload = command.value === 'toggle' ? 'TOGGLE' : JSON.stringify(command);
  const patienceMs = PATIENCE_MS + (mayWaitForGap ? LONGEST_GAP_MS : 0);

  return new Promise((resolve, reject) => {
    const end = (outcome: Reading | Error): void => {
      clearTimeout(timer);
      fleet.off('other', onAnswer).off('change', onChange).off('end', onEnd);
      if (outcome instanceof Error) reject(outcome);
      else resolve(outcome);
    };
    const giveUp = (why: string): void =>
      end(new BoardError('no_answer', `${why}, so ${board.id}/${name} may or may not have been set`));
    const onAnswer = ({ topic: heardOn, payload: answer, retain, properties: heard }: Message): void => {
      const isOurs =
        heardOn === properties.responseTopic && heard?.correlationData?.equals(properties.correlationData);
      if (!isOurs || retain) return;
      const outcome = parseOutcome(answer, name);
      // Only a device that has details can confirm a command with a value that is not known.
      const isBlank = !(outcome instanceof BoardError) && outcome?.value === null && !board.hasDetails(name);
      if (outcome === undefined || isBlank) giveUp(`${board.id} gave no proper answer`);
      else
        end(
          outcome instanceof BoardError
            ? new BoardError(outcome.type, `${board.id}: ${outcome.message}`, outcome.extras)
            : outcome,
        );
    };
    const onChange = (): void => {
      if (!board.saysOnline) giveUp(`${board.id} went offline`);
    };
    const onEnd = ({ message }: Error): void => giveUp(message);
    const timer = setTimeout(
      () => giveUp(`${board.id} did not answer in ${patienceMs / 1000} s`),
      patienceMs,
    );
    fleet.on('other', onAnswer).on('change', onChange).on('end', onEnd);
    connection
      .publish(topic, payload, {
        properties: { ...properties, messageExpiryInterval: PATIENCE_MS / 1000 },
      })
      .catch((error: Error) =>
        error instanceof BoardError && !isUnanswered(error) ? end(error) : onEnd(error),
      );
  });
}
