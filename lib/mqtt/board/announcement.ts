// What a board says of itself, which does not change while it runs.
import { readFileSync } from 'node:fs';
import type { BoardConfig } from '../../board/file/board-file.js';
import type { ServedBoard } from '../../board/service/board.js';
import { ignoringErrors } from '../../common/error.js';
import { isSimulated } from '../../system/current.js';
import type { Topics } from '../wire/topics.js';
import { discoveryOf, type Discovery } from './home-assistant.js';

const MODEL_FILES = ['/proc/device-tree/model', '/sys/class/dmi/id/product_name'];
const CHANGING_FIELDS = ['value', 'count', 'problem', 'closed'];
/** Older clients reject an info that is larger than this. */
const MAX_FULL_INFO_BYTES = 256 << 10;

export interface Announcement {
  id: string;
  info: string;
  discovery: Discovery;
  tellsHomeAssistant: boolean;
}

function readModel(): string | null {
  let model = isSimulated() ? 'simulator' : '';
  for (const path of MODEL_FILES)
    ignoringErrors(() => (model ||= readFileSync(path, 'utf8').replaceAll('\0', '').trim()));
  return model || null;
}

export function announcementOf(
  board: ServedBoard,
  config: BoardConfig,
  topics: Topics,
  version: string,
): Announcement {
  const { id, location = null } = config;
  const model = readModel();
  const infoWithout = (fields: readonly string[], more?: object): string => {
    const devices = board
      .list()
      .map((state) => Object.fromEntries(Object.entries(state).filter(([key]) => !fields.includes(key))));
    return JSON.stringify({ id, location, version, model, devices, ...more });
  };
  const full = infoWithout(CHANGING_FIELDS);
  // Each device's rivals grow with the square of an interlock's size, and the interlocks themselves only with the file.
  const interlocks = config.interlocks.map(({ devices }) => devices);
  const fits = Buffer.byteLength(full) <= MAX_FULL_INFO_BYTES;
  return {
    id,
    info: fits ? full : infoWithout([...CHANGING_FIELDS, 'interlocked_with'], { interlocks }),
    discovery: discoveryOf(config, topics, { version, model }),
    tellsHomeAssistant: config.mqtt?.home_assistant !== false,
  };
}
