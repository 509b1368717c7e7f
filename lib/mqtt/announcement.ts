// The payloads that describe a board: its `info` topic and Home Assistant's discovery. Only the board file changes
// them.
import { readFileSync } from 'node:fs';
import type { PublishedBoard } from '../api/board-api.js';
import type { MqttConfig } from '../api/broker.js';
import { ignoringErrors } from '../common/error.js';
import { isSimulated } from '../system/current.js';
import { discoveryOf, DiscoveryTopics, type Discovery, type Software } from './home-assistant.js';
import type { Topics } from './wire/topics.js';

const MODEL_FILES = ['/proc/device-tree/model', '/sys/class/dmi/id/product_name'];
const CHANGING_FIELDS = [
  'value',
  'count',
  'problem',
  'closed',
  'rate',
  'target',
  'current',
  'running',
  'motion',
];
/** Older clients reject an `info` payload that is larger than this. */
const MAX_FULL_INFO_BYTES = 256 << 10;

export interface Announcement {
  id: string;
  info: string;
  discovery: Discovery;
  discoveryTopics: DiscoveryTopics;
  tellsHomeAssistant: boolean;
}

export function readModel(): string | null {
  let model = isSimulated() ? 'simulator' : '';
  for (const path of MODEL_FILES)
    ignoringErrors(() => (model ||= readFileSync(path, 'utf8').replaceAll('\0', '').trim()));
  return model || null;
}

export function announcementOf(
  board: PublishedBoard,
  settings: MqttConfig,
  topics: Topics,
  software: Software,
): Announcement {
  const [{ id, location, interlocks }, states] = [board.info, board.list()];
  const infoWithout = (fields: readonly string[], more?: object): string => {
    const devices = states.map((state) =>
      Object.fromEntries(Object.entries(state).filter(([key]) => !fields.includes(key))),
    );
    return JSON.stringify({ id, location, ...software, devices, ...more });
  };
  const full = infoWithout(CHANGING_FIELDS);
  // The `interlocked_with` lists grow with the square of an interlock's size, so a large payload lists the interlocks
  // instead.
  const fits = Buffer.byteLength(full) <= MAX_FULL_INFO_BYTES;
  return {
    id,
    info: fits ? full : infoWithout([...CHANGING_FIELDS, 'interlocked_with'], { interlocks }),
    discovery: discoveryOf(board.info, states, topics, software),
    discoveryTopics: new DiscoveryTopics(settings.discovery_prefix),
    tellsHomeAssistant: settings.home_assistant !== false,
  };
}
