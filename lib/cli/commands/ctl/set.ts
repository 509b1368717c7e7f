// `ctl set`, `toggle` and `pulse`: the verbs that may start a service.
import type { DeviceState } from '../../../api/device.js';
import { BoardError } from '../../../api/errors.js';
import type { Transport } from '../../../api/transport.js';
import type { NamedCommand } from '../../../api/words.js';
import { NoService, SocketTransport } from '../../../client/socket/socket-transport.js';
import { setTogether } from '../../../client/together.js';
import { startOnDemand } from '../../../service/on-demand.js';
import { escapeControls, printError } from '../../output/print.js';

/** The start is retried, because a new service exits again if another `ctl` releases its last line. */
const MAX_STARTS = 5;

export async function set(transport: Transport, commands: readonly NamedCommand[]): Promise<DeviceState[]> {
  for (let starts = 0; ; starts++) {
    try {
      return await setTogether(transport, commands, (outcome) => printError(escapeControls(outcome)));
    } catch (error) {
      // The user may have meant a device in a board file, whose service is not running.
      if (starts > 0 && error instanceof BoardError && error.type === 'line_not_found')
        throw new BoardError(error.type, `no service with a board file is listening, and ${error.message}`);
      if (!(transport instanceof SocketTransport && error instanceof NoService) || starts === MAX_STARTS)
        throw error;
      transport.requireNoDeviceAmong(commands.map(([name]) => name));
      await startOnDemand(transport.ownSocket);
    }
  }
}
