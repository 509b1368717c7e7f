// `serve --off`, and the same step at each start: turns off what a killed service has left on.
import { existsSync } from 'node:fs';
import { OffRecord } from '../board/storage/off-record.js';
import { show } from '../common/arguments.js';
import { isSimulated } from '../system/current.js';
import type { ServiceConsole } from './console.js';
import type { ControlSocket } from './control-socket.js';

/**
 * The off record beside this socket. A simulated service has none: its lines end with its process, and it must never
 * touch the record of real lines.
 */
export function offRecordBeside(socket: ControlSocket): OffRecord | undefined {
  const path = `${socket.path}.off`;
  return isSimulated() ? undefined : new OffRecord(path, (text) => socket.keepFile(path, text));
}

/** Turns off what the last service left on, and returns whether all of it went off. The socket must be claimed. */
export async function turnLeftoversOff(record: OffRecord, warn: ServiceConsole['warn']): Promise<boolean> {
  const { done, failures } = await record.writeAllOff();
  if (done.length > 0)
    warn(`the last service did not stop cleanly, so these were written off: ${done.join(', ')}`);
  failures.forEach(warn);
  return failures.length === 0;
}

export async function turnOffAfterKill(
  socket: ControlSocket,
  { say, warn }: ServiceConsole,
): Promise<number> {
  const record = offRecordBeside(socket);
  if (!record || !existsSync(record.path))
    say(`no output is recorded as left on by a service on ${show(socket.path)}`);
  else if (await socket.claim()) return (await turnLeftoversOff(record, warn)) ? 0 : 1;
  else say(`a service is running on ${show(socket.path)}, so nothing was changed`);
  return 0;
}
