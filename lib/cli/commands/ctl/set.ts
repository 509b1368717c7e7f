// `ctl set`, `toggle` and `pulse`: the verbs that may start a service.
import type { DeviceState } from '../../../api/device.js';
import { BoardError } from '../../../api/errors.js';
import { parseValue } from '../../../api/kinds.js';
import type { Transport } from '../../../api/transport.js';
import { NoService, SocketTransport } from '../../../client/socket/socket-transport.js';
import { setTogether, type NamedCommand } from '../../../client/together.js';
import { show } from '../../../common/arguments.js';
import { formatPeriodMs, LONGEST_PERIOD_MS, parsePeriodMs, PERIOD_ADVICE } from '../../../common/period.js';
import { startOnDemand } from '../../../service/on-demand.js';
import { escapeControls, printError } from '../../output/print.js';
import { LEVELS } from '../set/operands.js';

/** A service that was started a moment ago can end again, when another `ctl` releases its last line. */
const MAX_STARTS = 5;

export function parseSetting(operand: string): NamedCommand {
  const [, name, text = ''] = /^(.+)=([^=]*)$/s.exec(operand) ?? [];
  const value = LEVELS.get(text.toLowerCase()) ?? parseValue(text);
  if (value !== undefined) return [name, { value }];
  if (/^toggle$/i.test(text))
    throw new BoardError('invalid_argument', `cannot read ${show(operand)}: use "ctl toggle"`);
  throw new BoardError(
    'invalid_argument',
    `cannot read ${show(operand)}: write name=value, with 0, 1, off, on, or for a dimmer a share such as 0.25`,
  );
}

export function parsePulse(name: string, period: string): NamedCommand {
  const ms = parsePeriodMs(period);
  if (ms !== undefined && ms >= 1 && ms <= LONGEST_PERIOD_MS) return [name, { value: 1, duration_ms: ms }];
  const advice =
    ms === undefined ? PERIOD_ADVICE : `it must be from 1ms to ${formatPeriodMs(LONGEST_PERIOD_MS)}`;
  throw new BoardError('invalid_argument', `invalid period ${show(period)}: ${advice}`);
}

export async function set(transport: Transport, commands: readonly NamedCommand[]): Promise<DeviceState[]> {
  for (let starts = 0; ; starts++) {
    try {
      return await setTogether(transport, commands, (outcome) => printError(escapeControls(outcome)));
    } catch (error) {
      // The name may well be a device of a service that has yet to be started.
      if (starts > 0 && error instanceof BoardError && error.type === 'line_not_found')
        throw new BoardError(error.type, `no service with a board file is listening, and ${error.message}`);
      if (!(transport instanceof SocketTransport && error instanceof NoService) || starts === MAX_STARTS)
        throw error;
      transport.requireNoDeviceAmong(commands.map(([name]) => name));
      await startOnDemand(transport.ownSocket);
    }
  }
}
