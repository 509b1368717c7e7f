// `serve --off`, and the same step at each start: turns off what a killed service has left on.
import { existsSync } from 'node:fs';
import { offRecordOf, writeRecordedOff } from '../../../board/service/off-record.js';
import { show } from '../../../common/arguments.js';
import type { ControlSocket } from '../../../http/control-socket.js';
import { isSimulated } from '../../../system/current.js';
import { say, warn } from '../../output/background-log.js';

/** A simulator's lines end with its process, and it must never act on the record of real ones. */
function hasRecord({ path }: ControlSocket): boolean {
  return !isSimulated() && existsSync(offRecordOf(path));
}

/** The socket must be claimed. Gives whether all of them went off. */
export async function turnLeftoversOff(socket: ControlSocket): Promise<boolean> {
  if (!hasRecord(socket)) return true;
  const path = offRecordOf(socket.path);
  const { done, failures, rest } = await writeRecordedOff(path);
  if (done.length > 0)
    warn(`the last service did not stop cleanly, so these were written off: ${done.join(', ')}`);
  failures.forEach(warn);
  await socket.keepFile(path, rest);
  return failures.length === 0;
}

export async function off(socket: ControlSocket): Promise<number> {
  if (!hasRecord(socket)) say(`no output is recorded as left on by a service on ${show(socket.path)}`);
  else if (await socket.claim()) return (await turnLeftoversOff(socket)) ? 0 : 1;
  else say(`a service is running on ${show(socket.path)}, so nothing was changed`);
  return 0;
}
