// The topics and their payloads, which are stable API.
import { DEFAULT_PREFIX, type BrokerSettings } from '../../api/broker.js';
import type { DeviceState } from '../../api/device.js';
import { kindOf, offValueOf } from '../../api/kinds.js';
import { parseNumber } from '../../api/words.js';

export const ONLINE = 'online';
export const OFFLINE = 'offline';

export const HEALTH_INTERVAL_MS = 30_000;
/** A year. The broker counts it down, so a reader can tell the health's age with no clock in common. */
export const HEALTH_EXPIRY_SECONDS = 31_536_000;

export type DeviceTopic = 'state' | 'details' | 'availability' | 'event' | 'set';

export interface ParsedTopic {
  board: string;
  /** As in `status`, or `state` with a `device`. */
  kind: string;
  device?: string;
}

export class Topics {
  readonly #prefix: string;

  constructor({ prefix = DEFAULT_PREFIX }: BrokerSettings) {
    this.#prefix = `${prefix}/`;
  }

  ofBoard(id: string, kind: 'status' | 'info' | 'health' | 'claim' | '#'): string {
    return `${this.#prefix}${id}/${kind}`;
  }

  ofDevice(id: string, name: string, kind: DeviceTopic): string {
    return `${this.#prefix}${id}/devices/${name}/${kind}`;
  }

  /** Under the board's own topics, so that an access list lets that board answer, and no other. */
  ofReplies(id: string, clientId: string): string {
    return `${this.#prefix}${id}/replies/${clientId}`;
  }

  /** Undefined for a topic that has no set meaning. */
  parse(topic: string): ParsedTopic | undefined {
    if (!topic.startsWith(this.#prefix)) return undefined;
    const [, board, ofBoard, device, ofDevice] =
      /^([^/]*)\/(?:(status|info|health|claim)|devices\/([^/]*)\/(state|details|availability|event|set))$/.exec(
        topic.slice(this.#prefix.length),
      ) ?? [];
    return board === undefined ? undefined : { board, kind: ofBoard ?? ofDevice, device };
  }
}

/** It is empty, which clears the topic, while the value is not known. */
export function statePayload({ exposes, value }: DeviceState): string {
  return value === null ? '' : kindOf(exposes).payload(value);
}

/** Reads a state topic. It gives undefined for one that is cleared, or holds anything else. */
export function parseStatePayload(text: string): number | undefined {
  return text === 'ON' || text === 'OFF' ? Number(text === 'ON') : parseNumber(text);
}

/** A device has this topic if it has details, or if its value can be null while nothing is wrong, which a cleared state cannot say. */
export function hasDetails({ exposes }: Pick<DeviceState, 'exposes'>): boolean {
  return kindOf(exposes).details(exposes).length > 0 || (exposes.settable && offValueOf(exposes) !== 0);
}

/** Every field is there, so that no template fails on one that is missing. */
export function detailsPayload(state: DeviceState): string {
  if (!hasDetails(state)) return '';
  const fields = ['value' as const, ...kindOf(state.exposes).details(state.exposes)];
  return JSON.stringify(Object.fromEntries(fields.map((field) => [field, state[field] ?? null])));
}

/** A cover or a servo whose position is not known still takes commands. */
export function availabilityPayload({ exposes, value, problem }: DeviceState): string {
  return value !== null || (offValueOf(exposes) === 'stop' && problem === undefined) ? ONLINE : OFFLINE;
}
