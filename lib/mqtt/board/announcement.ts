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
  const devices = board
    .list()
    .map((state) =>
      Object.fromEntries(Object.entries(state).filter(([key]) => !CHANGING_FIELDS.includes(key))),
    );
  return {
    id,
    info: JSON.stringify({ id, location, version, model, devices }),
    discovery: discoveryOf(config, topics, { version, model }),
    tellsHomeAssistant: config.mqtt?.home_assistant !== false,
  };
}
