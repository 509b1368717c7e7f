// The file that names a board's devices. Reading it touches no line.
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { isLoopback } from '../../api/addresses.js';
import { exposedPasswordWarning, type MqttConfig } from '../../api/broker.js';
import { BOARD_ID } from '../../api/device.js';
import { exposedTokenWarning, type PageConfig } from '../../api/page.js';
import { show } from '../../common/arguments.js';
import { toText } from '../../common/text.js';
import { causeOf, readBoundedLater } from '../../system/files.js';
import { boardFileError, Problems } from '../settings/problems.js';
import { parseTree, type Tree } from '../settings/tree.js';
import {
  fieldsOf,
  filePath,
  isEmpty,
  pairNamed,
  pairsOf,
  scalar,
  text,
  type Reader,
} from '../settings/values.js';
import type { DeviceConfig } from '../types/parts/device-type.js';
import { isFolder, placeAuditLog } from './audit-path.js';
import { readDevices, warnOfClass, type ClaimCheck } from './devices.js';
import { readInterlocks, type Interlock } from './interlocks.js';
import { linkDevices, reviewDevices } from './links.js';
import { readMqtt } from './mqtt.js';
import { readPage } from './page.js';
import { Roster } from './roster.js';

const MAX_KIB = 128;
const EXAMPLE = 'led: { type: output, line: GPIO17 }';

export interface BoardConfig {
  id: string;
  location?: string;
  devices: DeviceConfig[];
  interlocks: Interlock[];
  audit?: string;
  mqtt?: MqttConfig;
  page?: PageConfig;
  /** Warnings about settings that are valid, but probably not what was meant. */
  warnings: string[];
}

const subtree: Reader<Tree> = (tree) => (isEmpty(tree) ? undefined : tree);

const BOARD = {
  id: scalar('up to 63 of A to Z, a to z, 0 to 9, "_" and "-"', (given) => BOARD_ID.exec(given)?.[0]),
  location: ((tree, ...rest) => (isEmpty(tree) ? undefined : text(tree, ...rest))) as Reader<string>,
  devices: subtree,
  interlocks: subtree,
  // An empty `mqtt:` or `page:` is a mistake in the indentation, and must not be read as no broker or no page.
  mqtt: ((tree) => tree) as Reader<Tree>,
  page: ((tree) => tree) as Reader<Tree>,
};

export function defaultId(): string {
  return (
    hostname()
      .split('.')[0]
      .replace(/[^\w-]/g, '_')
      .slice(0, 63) || 'board'
  );
}

async function readText(path: string): Promise<string> {
  try {
    return toText(await readBoundedLater(path, MAX_KIB)).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw boardFileError([`cannot read the board file ${show(path)}: ${causeOf(error)}`]);
  }
}

/**
 * Reads and checks a board file, and rejects with one error that lists every mistake. It never blocks, so a running
 * board can call it. With `installedIn`, relative paths start at that folder, as they will once the file is copied
 * there.
 */
export async function readBoardFile(
  path: string,
  checkClaim?: ClaimCheck,
  installedIn?: string,
): Promise<BoardConfig> {
  const source = await readText(path);
  const problems = new Problems(path, source);
  const tree = await parseTree(source, problems);
  if (isEmpty(tree)) problems.stop(0, 'the file is empty, or has only comments');
  const pairs = pairsOf(tree, 'a board file', problems, `devices: { ${EXAMPLE} }`);
  const folder = installedIn ?? dirname(path);
  const fields = fieldsOf(pairs ?? [], 'a board file', { ...BOARD, audit: filePath(folder) }, problems);

  const named = fields.devices ? pairsOf(fields.devices, 'devices', problems, EXAMPLE, (name) => name) : [];
  if (pairs && named?.length === 0)
    problems.add(
      pairNamed(pairs, 'devices')?.key.at ?? 0,
      'a board file needs devices, indented under "devices:"',
    );
  const drafts = await readDevices(named ?? [], problems, checkClaim);
  const roster = new Roster(named?.map(({ key }) => key.text) ?? [], problems);
  const notes = await reviewDevices(drafts, roster, problems);
  const interlocks = readInterlocks(fields.interlocks, roster, problems);
  await linkDevices(drafts, roster, interlocks, problems);
  const mqtt = fields.mqtt && readMqtt(fields.mqtt, folder, problems);
  const page = fields.page && readPage(fields.page, folder, problems);
  const audit = fields.audit && (await placeAuditLog(fields.audit, folder));
  if (audit && (await isFolder(audit)))
    problems.add(
      pairNamed(pairs ?? [], 'audit')?.value.at ?? 0,
      `audit must be a file, and ${show(audit)} is a folder`,
    );
  problems.requireNone();

  const { id = defaultId(), location } = fields;
  const exposed = [
    mqtt && exposedPasswordWarning(mqtt),
    page && !page.cert_file && !isLoopback(page.listen) && exposedTokenWarning(page.listen),
  ];
  const warnings = [...exposed.filter(Boolean), ...notes].map((warning) => `${path}: ${warning}`);
  const devices = drafts.map(({ config }) => config);
  const tellsHomeAssistant = mqtt !== undefined && mqtt.home_assistant !== false;
  for (const device of devices)
    for (const warning of warnOfClass(device, tellsHomeAssistant)) warnings.push(`${path}: ${warning}`);
  // This is only a warning, since systemd makes the folder as it starts the service.
  if (audit && !installedIn && !(await isFolder(dirname(audit))))
    warnings.push(
      `${path}: the audit log's folder ${show(dirname(audit))} does not exist, and the service needs it`,
    );
  return { id, location, devices, interlocks, audit, mqtt, page, warnings };
}
