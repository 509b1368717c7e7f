// Where a board file's audit log goes, and whether the service will be able to write it there.
import { access, constants, stat } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { show } from '../../common/arguments.js';
import { causeOf, identityAt } from '../../system/files.js';
import { UNIT_FOLDERS, WRITABLE_UNIT_FOLDERS } from '../../system/unit-folders.js';

function isInside(folder: string, path: string): boolean {
  return path.startsWith(`${folder}/`);
}

export function isFolder(path: string): Promise<boolean> {
  return stat(path).then(
    (status) => status.isDirectory(),
    () => false,
  );
}

/** Returns the reason why this process cannot append to the file, or undefined if it can. */
async function obstacleTo(path: string): Promise<string | undefined> {
  return access((await identityAt(path)) ? path : dirname(path), constants.W_OK).then(
    () => undefined,
    causeOf,
  );
}

/**
 * Returns the audit log's real path. The systemd unit makes the board file's folder read-only, so a log that cannot be
 * written there moves to the unit's log folder.
 */
export async function placeAuditLog(path: string, boardFolder: string): Promise<string> {
  const logFolder = process.env.LOGS_DIRECTORY?.split(':')[0];
  return logFolder && dirname(path) === resolve(boardFolder) && (await obstacleTo(path))
    ? join(logFolder, relative(boardFolder, path))
    : path;
}

/**
 * Checks that the audit log can be written. It only warns, since the service may run as another user than the check.
 */
export async function checkAuditPath(path: string, boardFile: string): Promise<string[]> {
  const isUnitsFile = dirname(resolve(boardFile)) === UNIT_FOLDERS.config;
  if (isUnitsFile && dirname(path) === UNIT_FOLDERS.config)
    return [
      `under the systemd unit, the audit log is ${show(path.replace(UNIT_FOLDERS.config, UNIT_FOLDERS.logs))}`,
    ];
  if (isUnitsFile && !WRITABLE_UNIT_FOLDERS.some((folder) => isInside(folder, path)))
    return [
      `under the systemd unit, ${show(path)} cannot be written: put the audit log in ${UNIT_FOLDERS.logs}`,
    ];
  const obstacle = !isUnitsFile && (await isFolder(dirname(path))) && (await obstacleTo(path));
  return obstacle ? [`the audit log ${show(path)} cannot be written: ${obstacle}`] : [];
}
