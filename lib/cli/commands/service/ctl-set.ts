// `ctl set` and `ctl pulse`: the only verbs that may start a service.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Checked, DeviceState } from '../../../board/model/api.js';
import { NoAnswer, type BoardClient, type Order } from '../../../board/model/client.js';
import { formatPeriodMs, LONGEST_PERIOD_MS, parsePeriodMs } from '../../../board/model/period.js';
import { Refusal } from '../../../board/model/refusal.js';
import { show } from '../../../common/arguments.js';
import { PERIOD_ADVICE } from '../../../common/period.js';
import { NoService, SocketClient } from '../../../http/client.js';
import { escapeControls, printError } from '../../output/print.js';
import { LEVELS } from '../set/operands.js';
import { startOnDemand } from './on-demand.js';

/** A service that was started a moment ago can end again, when another `ctl` releases its last line. */
const MAX_STARTS = 5;
/** How long an off keeps its place behind commands that wait for a disk or a gap. */
const OFF_PATIENCE_MS = 250;

export type Assignment = [name: string, command: Order];

export function parseAssignment(operand: string): Assignment {
  const [, name, text = ''] = /^(.+)=([^=]*)$/s.exec(operand) ?? [];
  const value = LEVELS.get(text.toLowerCase()) ?? (/^\d*\.?\d+$/.test(text) ? Number(text) : undefined);
  if (value !== undefined) return [name, { value }];
  throw new Refusal(
    'invalid_argument',
    `cannot read ${show(operand)}: write name=value, with 0, 1, off, on, or for a dimmer a share such as 0.25`,
  );
}

export function parsePulse(name: string, period: string): Assignment {
  const ms = parsePeriodMs(period);
  if (ms !== undefined && ms >= 1 && ms <= LONGEST_PERIOD_MS) return [name, { value: 1, duration_ms: ms }];
  const advice =
    ms === undefined ? PERIOD_ADVICE : `it must be from 1ms to ${formatPeriodMs(LONGEST_PERIOD_MS)}`;
  throw new Refusal('invalid_argument', `invalid period ${show(period)}: ${advice}`);
}

/** Whether the board is out of reach or behind, as opposed to the command being wrong. */
function isOutage(error: unknown): error is Error {
  if (error instanceof Refusal) return ['expired', 'busy'].includes(error.type);
  return error instanceof NoAnswer && !(error instanceof NoService);
}

/**
 * Checks all the commands, so that a mistake in the last moves none of the others, and none is on for only a moment.
 * It returns the error of an outage rather than throwing it, since the offs must still be sent.
 */
async function checkTogether(
  client: BoardClient,
  assignments: readonly Assignment[],
): Promise<Error | undefined> {
  const values = new Map<string, number>();
  let outage: Error | undefined;
  for (const [given, command] of assignments) {
    // A socket has one board, and each further check would wait as long again.
    if (outage && !client.namesBoards) break;
    const noteOutage = (error: unknown): Checked => {
      if (!isOutage(error) || assignments.length === 1) throw error;
      outage ??= error;
      return { name: given };
    };
    const { name, interlocked_with: rivals = [] } = await client.check(given, command).catch(noteOutage);
    const rival = rivals.find((each) => command.value && values.get(each));
    if (rival)
      throw new Refusal('interlocked', `${rival} and ${name} are interlocked, and cannot both be on`);
    if ((values.get(name) ?? command.value) !== command.value)
      throw new Refusal('invalid_argument', `${show(name)} is given two values`);
    values.set(name, command.value);
  }
  return outage;
}

/** After a failure nothing more goes on, but what is to go off still does. Each other outcome is told. */
async function setEach(client: BoardClient, assignments: readonly Assignment[]): Promise<DeviceState[]> {
  // An on is checked first on a socket too, so that none is left waiting in a service that has frozen.
  const needsCheck = assignments.length > 1 || (!client.namesBoards && assignments[0][1].value !== 0);
  let failure = needsCheck ? await checkTogether(client, assignments) : undefined;
  const states: DeviceState[] = [];
  const outcomes: string[] = [];
  const send = async ([name, command]: Assignment, index: number): Promise<void> => {
    try {
      const skips = failure && command.value !== 0;
      if (!skips) states[index] = await client.set(name, command);
      outcomes.push(`${show(name)} was ${skips ? 'not ' : ''}set`);
    } catch (error) {
      if (failure) outcomes.push(`${show(name)}: ${(error as Error).message}`);
      failure ??= error as Error;
    }
  };
  const overdue = sleep(OFF_PATIENCE_MS, undefined, { ref: false });
  let earlier: Promise<unknown> = Promise.resolve();
  for (const [index, assignment] of assignments.entries()) {
    const turn = assignment[1].value === 0 ? Promise.race([earlier, overdue]) : earlier;
    earlier = Promise.all([earlier, turn.then(() => send(assignment, index))]);
  }
  await earlier;
  if (failure instanceof NoService && states.length === 0) throw failure;
  if (!failure) return states;
  outcomes.map(escapeControls).forEach(printError);
  // Some may have been set, so it must not start again.
  throw failure instanceof NoService ? new Refusal('stopping', failure.message) : failure;
}

export async function set(client: BoardClient, assignments: readonly Assignment[]): Promise<DeviceState[]> {
  if (!(client instanceof SocketClient)) return setEach(client, assignments);
  for (let starts = 0; ; starts++) {
    try {
      return await setEach(client, assignments);
    } catch (error) {
      // The name may well be a device of a service that has yet to be started.
      if (starts > 0 && error instanceof Refusal && error.type === 'line_not_found')
        throw new Refusal(error.type, `no service with a board file is listening, and ${error.message}`);
      if (!(error instanceof NoService) || starts === MAX_STARTS) throw error;
      client.requireNoDeviceAmong(assignments.map(([name]) => name));
      await startOnDemand(client.ownSocket);
    }
  }
}
