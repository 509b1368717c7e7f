// Checks a board file and its credentials without starting a service, and loads the MQTT code that the file needs.
import { hasType } from '../api/errors.js';
import { describe } from '../board/description.js';
import { checkAuditPath } from '../board/file/audit-path.js';
import { readBoardFile, type BoardConfig } from '../board/file/board-file.js';
import { checkStateFile } from '../board/storage/stored-state.js';
import type * as LinkModule from '../mqtt/link.js';
import { isSimulated } from '../system/current.js';
import type { ServiceConsole } from './console.js';

/**
 * Loads the MQTT code if the board file has a broker. It fails if the mqtt package or a credentials file is missing.
 */
export async function loadLink({ mqtt }: Partial<BoardConfig> = {}): Promise<typeof LinkModule | undefined> {
  if (!mqtt) return undefined;
  const { prepareToConnect } = await import('../mqtt/wire/prepare.js');
  await prepareToConnect(mqtt, 'a board file with "mqtt:" needs the mqtt package');
  return import('../mqtt/link.js');
}

/** Checks the passwords, keys and certificates that a board file names, and that a broker's package is installed. */
export async function checkCredentials(config: BoardConfig, warn: ServiceConsole['warn']): Promise<void> {
  const warnOrFail = (error: Error): void => {
    // These only warn: a file may be readable by the service's user alone, and --sim probably runs on another machine.
    if (!hasType(error, 'permission_denied') && !isSimulated()) throw error;
    warn(`the service would not start like this: ${error.message}`);
  };
  await loadLink(config).catch(warnOrFail);
  if (config.page)
    await (await import('../http/page-access.js')).readCertificate(config.page).catch(warnOrFail);
}

export async function checkBoardFile(
  path: string,
  statePath: string | undefined,
  { say, warn }: ServiceConsole,
): Promise<void> {
  if (statePath !== undefined) checkStateFile(statePath);
  // Lines that are in use pass, since the service that is to use this file may be holding them.
  const config = await readBoardFile(path);
  config.warnings.forEach(warn);
  if (config.audit !== undefined) (await checkAuditPath(config.audit, path)).forEach(warn);
  await checkCredentials(config, warn);
  for (const { name, type, address } of config.devices.map(describe))
    say(`${name}: ${type}${address && ` on ${address}`}`);
}
