// The rules for commands that are given together, as in `ctl set up=off down=on`.
import { setTimeout as sleep } from 'node:timers/promises';
import { seemsOff, type Checked, type Command } from '../api/command.js';
import type { DeviceState } from '../api/device.js';
import { BoardError, hasType } from '../api/errors.js';
import type { Transport } from '../api/transport.js';
import { subjectOf, type NamedCommand } from '../api/words.js';
import { show } from '../common/arguments.js';
import { NoService } from './socket/socket-transport.js';

/** How long an off waits for earlier commands, which a disk or an interlock's gap may delay, before it overtakes them. */
export const OFF_PATIENCE_MS = 250;

/** Whether the board is out of reach or behind, as opposed to the command being wrong. */
function isOutage(error: unknown): error is Error {
  return hasType(error, 'expired', 'busy', 'no_answer', 'not_sent') && !(error instanceof NoService);
}

/**
 * Checks all the commands before any is sent, so that a mistake in the last moves nothing, and no output is on for only
 * a moment. The error of an outage or a guard is returned rather than thrown, since the offs must still be sent.
 */
async function checkTogether(
  transport: Transport,
  commands: readonly NamedCommand[],
): Promise<{ answers: Checked[]; outage?: Error }> {
  const earlier = new Map<string, { value: Command['value']; isOn: boolean }>();
  const answers: Checked[] = [];
  let outage: Error | undefined;
  for (const [given, command] of commands) {
    // A socket has only one board, so after an outage each further check would only time out again.
    if (isOutage(outage) && !transport.namesBoards) break;
    const checked = await transport.check(given, command).catch((error: unknown): Checked => {
      const isPassing = isOutage(error) || hasType(error, 'guarded', 'wrong_position');
      if (!isPassing || commands.length === 1) throw error;
      // In `set fan=on heater=on`, the heater's guard can be judged only once the fan is set.
      const { condition = '' } = (error as BoardError).extras;
      if (!earlier.has(subjectOf(condition))) outage ??= error as Error;
      return { name: given, turns_off: isOutage(error) ? undefined : false };
    });
    const { name, interlocked_with: rivals = [], turns_off: isOff = seemsOff(command) } = checked;
    const value =
      typeof command.value === 'boolean' ? (checked.value ?? Number(command.value)) : command.value;
    const rival = rivals.find((each) => !isOff && earlier.get(each)?.isOn);
    if (rival)
      throw new BoardError('interlocked', `${rival} and ${name} are interlocked, and cannot both be on`);
    if (earlier.has(name) && (value === 'toggle' || earlier.get(name)?.value !== value))
      throw new BoardError(
        'invalid_argument',
        `${show(name)} is given ${value === 'toggle' ? 'twice' : 'two values'}`,
      );
    earlier.set(name, { value, isOn: !isOff });
    answers.push(checked);
  }
  return { answers, outage };
}

/**
 * Sends the commands in order. After a failure, only the offs are still sent. It then passes the other commands'
 * outcomes to `tell`, and rejects with the first error.
 */
export async function setTogether(
  transport: Transport,
  commands: readonly NamedCommand[],
  tell: (outcome: string) => void,
): Promise<DeviceState[]> {
  // On a socket even a single on is checked first, so that it is not sent to a frozen service, which would obey it
  // late.
  const needsCheck = commands.length > 1 || (!transport.namesBoards && !seemsOff(commands[0][1]));
  const { answers = [], outage } = needsCheck ? await checkTogether(transport, commands) : {};
  // For a command that the board has not checked, 0 counts as off. A toggle never does, since the device may change
  // first.
  const isOff = commands.map(
    ([, command], index) => command.value !== 'toggle' && (answers.at(index)?.turns_off ?? seemsOff(command)),
  );
  let failure = outage;
  const states: DeviceState[] = [];
  const outcomes: string[] = [];
  const send = async ([name, command]: NamedCommand, index: number): Promise<void> => {
    try {
      const skips = failure && !isOff[index];
      // In `toggle up down`, turning one on turns the other off, and its own toggle would then turn it on again.
      const { turns_off: turnsOff, interlocked_with: rivals } = answers.at(index) ?? {};
      const isDecided = turnsOff && answers.slice(0, index).some((each) => rivals?.includes(each.name));
      if (!skips) states[index] = await transport.set(name, isDecided ? { value: false } : command);
      outcomes.push(`${show(name)} was ${skips ? 'not ' : ''}set`);
    } catch (error) {
      if (failure) outcomes.push(`${show(name)}: ${(error as Error).message}`);
      failure ??= error as Error;
    }
  };
  const overdue = sleep(OFF_PATIENCE_MS, undefined, { ref: false });
  let earlier: Promise<unknown> = Promise.resolve();
  for (const [index, command] of commands.entries()) {
    const turn = isOff[index] ? Promise.race([earlier, overdue]) : earlier;
    earlier = Promise.all([earlier, turn.then(() => send(command, index))]);
  }
  await earlier;
  if (failure instanceof NoService && states.length === 0) throw failure;
  if (!failure) return states;
  for (const outcome of outcomes) tell(outcome);
  // Some devices may have been set, so do not throw NoService, which tells the caller that nothing was sent.
  throw failure instanceof NoService ? new BoardError('stopping', failure.message) : failure;
}
