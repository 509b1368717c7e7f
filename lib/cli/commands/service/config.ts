// Reads a board file for `serve`, and `serve --check`, which does nothing else.
import { checkAuditPath } from '../../../board/file/audit-path.js';
import { readBoardFile, type BoardConfig } from '../../../board/file/board-file.js';
import { BoardFileError } from '../../../board/file/problems.js';
import { Refusal } from '../../../board/model/refusal.js';
import { checkStateFile } from '../../../board/service/stored-state.js';
import type * as LinkModule from '../../../mqtt/board/link.js';
import { isSimulated } from '../../../system/current.js';
import { withPeer } from '../../finding/peers.js';
import { warn } from '../../output/background-log.js';
import { Failure } from '../../output/failure.js';
import { escapeControls, print } from '../../output/print.js';

export function readConfig(path: string, needsFreeLines: boolean): BoardConfig {
  try {
    const config = readBoardFile(path, { needsFreeLines });
    config.warnings.forEach(warn);
    return config;
  } catch (error) {
    throw error instanceof BoardFileError ? new Failure(error.messages.map(escapeControls)) : error;
  }
}

/** Fails if the package is missing, or a file of the login cannot be used. */
export async function loadLink({ mqtt }: Partial<BoardConfig> = {}): Promise<typeof LinkModule | undefined> {
  if (!mqtt) return undefined;
  await (await import('../../../mqtt/wire/credentials.js')).readCredentials(mqtt);
  return withPeer(
    'mqtt',
    'a board file with "mqtt:" needs the mqtt package',
    () => import('../../../mqtt/board/link.js'),
  );
}

export async function check(path: string | undefined, statePath: string | undefined): Promise<number> {
  if (path === undefined) throw new Failure('--check needs a board file');
  if (statePath !== undefined) checkStateFile(statePath);
  // The service that is to be restarted with it may hold its lines.
  const config = readConfig(path, false);
  if (config.audit !== undefined) checkAuditPath(config.audit, path).forEach(warn);
  await loadLink(config).catch((error: Error) => {
    const isAnotherUsers = error instanceof Refusal && error.type === 'permission_denied';
    // Under --sim this is probably not the board.
    if (!isAnotherUsers && !isSimulated()) throw error;
    warn(`the service would not start like this: ${error.message}`);
  });
  for (const { name, type, line } of config.devices) print(`${name}: ${type} on ${line.address}`);
  return 0;
}
