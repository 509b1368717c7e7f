// The file that names a board's devices. Reading it touches no line.
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { toText } from '../../common/text.js';
import { causeOf, readBounded } from '../../system/files.js';
import { exposedPasswordWarning } from '../model/broker.js';
import { BOARD_ID, MAX_DEVICES } from '../model/device.js';
import { LONGEST_GAP_MS } from '../model/period.js';
import { auditPath } from './audit-path.js';
import { readDevices, warnOfClass, type DeviceConfig, type DevicesOptions } from './devices.js';
import { readMqtt, type MqttConfig } from './mqtt.js';
import { BoardFileError, Problems } from './problems.js';
import { parseTree, type Tree } from './tree.js';
import {
  fieldsOf,
  isEmpty,
  itemsOf,
  pairNamed,
  pairsOf,
  period,
  scalar,
  text,
  type Reader,
} from './values.js';

const MAX_KIB = 128;
const EXAMPLE = 'led: { type: output, line: GPIO17 }';

export interface Interlock {
  devices: string[];
  gapMs: number;
}

export interface BoardConfig {
  id: string;
  location?: string;
  devices: DeviceConfig[];
  interlocks: Interlock[];
  audit?: string;
  mqtt?: MqttConfig;
  /** Of what is allowed, but may not be meant. */
  warnings: string[];
}

const subtree: Reader<Tree> = (tree) => (isEmpty(tree) ? undefined : tree);

const BOARD = {
  id: scalar('up to 63 of A to Z, a to z, 0 to 9, "_" and "-"', (given) => BOARD_ID.exec(given)?.[0]),
  location: ((tree, ...rest) => (isEmpty(tree) ? undefined : text(tree, ...rest))) as Reader<string>,
  devices: subtree,
  interlocks: subtree,
  // An empty one is a mistake in the indentation, and must not pass as no broker.
  mqtt: ((tree) => tree) as Reader<Tree>,
};

export function defaultId(): string {
  return (
    hostname()
      .split('.')[0]
      .replace(/[^\w-]/g, '_')
      .slice(0, 63) || 'board'
  );
}

/** `types` has every device's name, and its type unless it has a problem of its own. */
function readInterlock(
  tree: Tree,
  types: ReadonlyMap<string, string | undefined>,
  problems: Problems,
): Interlock[] {
  const pairs = pairsOf(tree, 'an interlock', problems, '{ devices: [up, down] }');
  if (!pairs) return [];
  const { devices: items, gap = 0 } = fieldsOf(
    pairs,
    'an interlock',
    { devices: itemsOf, gap: period(0, LONGEST_GAP_MS) },
    problems,
  );
  if (items ? items.length < 2 : !pairNamed(pairs, 'devices'))
    problems.add(tree.at, 'an interlock needs two devices or more, as in devices: [up, down]');
  const devices = new Set<string>();
  for (const item of items ?? []) {
    const name = text(item, "a device's name", problems);
    if (name === undefined) continue;
    if (!types.has(name))
      problems.add(
        item.at,
        `there is no device named ${show(name)}${didYouMean(nearMatches(name, types.keys()))}`,
      );
    else if ((types.get(name) ?? 'output') !== 'output')
      problems.add(
        item.at,
        `only outputs can be interlocked, and ${show(name)} has the type ${types.get(name)}`,
      );
    else if (devices.has(name)) problems.add(item.at, `${show(name)} is in this interlock twice`);
    devices.add(name);
  }
  return [{ devices: [...devices], gapMs: gap }];
}

/** Aliases can repeat a large interlock hundreds of times in a small file. Of equal ones, the longest gap counts. */
function withoutRepeats(interlocks: readonly Interlock[]): Interlock[] {
  const byGap = interlocks.toSorted((a, b) => a.gapMs - b.gapMs);
  const longest = new Map(byGap.map((interlock) => [interlock.devices.join(), interlock]));
  return interlocks.filter((interlock) => longest.get(interlock.devices.join()) === interlock);
}

function readText(path: string): string {
  try {
    return toText(readBounded(path, MAX_KIB)).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new BoardFileError([`cannot read the board file ${show(path)}: ${causeOf(error)}`]);
  }
}

/** Throws a `BoardFileError` with all that is wrong. */
export function readBoardFile(path: string, options: DevicesOptions): BoardConfig {
  const source = readText(path);
  const problems = new Problems(path, source);
  const tree = parseTree(source, problems);
  if (isEmpty(tree)) problems.stop(0, 'the file is empty, or has only comments');
  const pairs = pairsOf(tree, 'a board file', problems, `devices: { ${EXAMPLE} }`);
  const folder = dirname(path);
  const fields = fieldsOf(pairs ?? [], 'a board file', { ...BOARD, audit: auditPath(folder) }, problems);

  const named = fields.devices ? pairsOf(fields.devices, 'devices', problems, EXAMPLE, (name) => name) : [];
  if (pairs && named?.length === 0)
    problems.add(
      pairNamed(pairs, 'devices')?.key.at ?? 0,
      'a board file needs devices, indented under "devices:"',
    );
  const devices = readDevices(named ?? [], problems, options);

  const types = new Map<string, string | undefined>(named?.map(({ key }) => [key.text, undefined]));
  for (const { name, type } of devices) types.set(name, type);
  const groups = (fields.interlocks && itemsOf(fields.interlocks, 'interlocks', problems)) ?? [];
  if (groups.length > MAX_DEVICES)
    problems.stop(groups[MAX_DEVICES].at, `the limit is ${MAX_DEVICES} interlocks`);
  const interlocks = withoutRepeats(groups.flatMap((group) => readInterlock(group, types, problems)));
  const mqtt = fields.mqtt && readMqtt(fields.mqtt, folder, problems);
  problems.requireNone();

  const { id = defaultId(), location, audit } = fields;
  const exposed = mqtt && exposedPasswordWarning(mqtt);
  const warnings = exposed ? [`${path}: ${exposed}`] : [];
  const tellsHomeAssistant = mqtt !== undefined && mqtt.home_assistant !== false;
  for (const device of devices)
    for (const warning of warnOfClass(device, tellsHomeAssistant)) warnings.push(`${path}: ${warning}`);
  // Only a warning, since systemd makes the folder as it starts the service.
  if (audit && !existsSync(dirname(audit)))
    warnings.push(
      `${path}: the audit log's folder ${show(dirname(audit))} does not exist, and the service needs it`,
    );
  return { id, location, devices, interlocks, audit, mqtt, warnings };
}
