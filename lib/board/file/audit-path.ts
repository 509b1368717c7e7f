// Where a board file's audit log goes, and whether the service will be able to write it there.
import { access, constants, stat } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { show } from '../../common/arguments.js';
import { causeOf, identityAt } from '../../system/files.js';

/** As in systemd/gpioline.service. */
const UNIT = {
  configFolder: '/etc/gpioline',
  logFolder: '/var/log/gpioline',
  writableFolders: ['/var/log/gpioline', '/var/lib/gpioline', '/run/gpioline'],
};

function isInside(folder: string, path: string): boolean {
  return path.startsWith(`${folder}/`);
}

export function isFolder(path: string): Promise<boolean> {
  return stat(path).then(
    (status) => status.isDirectory(),
    () => false,
  );
}

/** Why this process could not append to the file, if it could not. */
async function obstacleTo(path: string): Promise<string | undefined> {
  return access((await identityAt(path)) ? path : dirname(path), constants.W_OK).then(
    () => undefined,
    causeOf,
  );
}

/** A log beside the board file goes to the unit's folder for logs, where systemd keeps the board file's read-only. */
export async function placeAuditLog(path: string, boardFolder: string): Promise<string> {
  const logFolder = process.env.LOGS_DIRECTORY?.split(':')[0];
  return logFolder && dirname(path) === resolve(boardFolder) && (await obstacleTo(path))
    ? join(logFolder, relative(boardFolder, path))
    : path;
}

/** Gives warnings, not errors, since the service may run as another user than the check. */
export async function checkAuditPath(path: string, boardFile: string): Promise<string[]> {
  const isUnitsFile = dirname(resolve(boardFile)) === UNIT.configFolder;
  if (isUnitsFile && dirname(path) === UNIT.configFolder)
    return [
      `under the systemd unit, the audit log is ${show(path.replace(UNIT.configFolder, UNIT.logFolder))}`,
    ];
  if (isUnitsFile && !UNIT.writableFolders.some((folder) => isInside(folder, path)))
    return [
      `under the systemd unit, ${show(path)} cannot be written: put the audit log in ${UNIT.logFolder}`,
    ];
  const obstacle = !isUnitsFile && (await isFolder(dirname(path))) && (await obstacleTo(path));
  return obstacle ? [`the audit log ${show(path)} cannot be written: ${obstacle}`] : [];
}
