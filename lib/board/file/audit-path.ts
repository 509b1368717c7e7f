// Where a board file's audit log goes, and whether the service will be able to write it there.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { show } from '../../common/arguments.js';
import { causeOf } from '../../system/files.js';
import { filePath, type Reader } from './values.js';

/** As in systemd/gpioline.service. */
const UNIT = {
  configFolder: '/etc/gpioline',
  logFolder: '/var/log/gpioline',
  writableFolders: ['/var/log/gpioline', '/var/lib/gpioline', '/run/gpioline'],
};

function isInside(folder: string, path: string): boolean {
  return path.startsWith(`${folder}/`);
}

/** Why this process could not append to the file, if it could not. */
function obstacleTo(path: string): string | undefined {
  try {
    return void accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    return causeOf(error);
  }
}

/** A log beside the board file goes to the unit's folder for logs, where systemd keeps the board file's read-only. */
export function auditPath(boardFolder: string): Reader<string> {
  return (tree, key, problems) => {
    const path = filePath(boardFolder)(tree, key, problems);
    if (path === undefined) return undefined;
    if (existsSync(path) && statSync(path).isDirectory())
      return problems.add(tree.at, `${key} must be a file, and ${show(path)} is a folder`);
    const logFolder = process.env.LOGS_DIRECTORY?.split(':')[0];
    return logFolder && dirname(path) === resolve(boardFolder) && obstacleTo(path)
      ? join(logFolder, relative(boardFolder, path))
      : path;
  };
}

/** Gives warnings, not errors, since the service may run as another user than the check. */
export function checkAuditPath(path: string, boardFile: string): string[] {
  const isUnitsFile = dirname(resolve(boardFile)) === UNIT.configFolder;
  if (isUnitsFile && dirname(path) === UNIT.configFolder)
    return [
      `under the systemd unit, the audit log is ${show(path.replace(UNIT.configFolder, UNIT.logFolder))}`,
    ];
  if (isUnitsFile && !UNIT.writableFolders.some((folder) => isInside(folder, path)))
    return [
      `under the systemd unit, ${show(path)} cannot be written: put the audit log in ${UNIT.logFolder}`,
    ];
  const obstacle = !isUnitsFile && existsSync(dirname(path)) && obstacleTo(path);
  return obstacle ? [`the audit log ${show(path)} cannot be written: ${obstacle}`] : [];
}
