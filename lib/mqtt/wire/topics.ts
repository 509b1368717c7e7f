// The topics and their payloads, which are stable API.
import { DEFAULT_PREFIX, type BrokerSettings } from '../../api/broker.js';
import type { DeviceState } from '../../api/device.js';
import { kindOf, offValueOf } from '../../api/kinds.js';
import { parseNumber } from '../../api/words.js';

export const ONLINE = 'online';
export const OFFLINE = 'offline';

export const HEALTH_INTERVAL_MS = 30_000;
/**
 * The health message expires after a year. The broker counts that down, so a reader can tell its age without a shared
 * clock.
 */
export const HEALTH_EXPIRY_SECONDS = 31_536_000;

export type DeviceTopic = 'state' | 'details' | 'availability' | 'event' | 'set';

interface ParsedTopic {
  board: string;
  /** The topic's last level, such as `status`, or `state` for a topic that has a `device`. */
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

  /**
   * The topic for answers to one client. It is under the board's own topics, so that an access list can let only that
   * board answer.
   */
  ofReplies(id: string, clientId: string): string {
    return `${this.#prefix}${id}/replies/${clientId}`;
  }

  /**
   * Splits a topic into its parts. It gives undefined for a topic that is not one of a board's or a device's fixed
   * topics.
   */
  parse(topic: string): ParsedTopic | undefined {
    if (!topic.startsWith(this.#prefix)) return undefined;
    const [, board, ofBoard, device, ofDevice] =
      /^([^/]*)\/(?:(status|info|health|claim)|devices\/([^/]*)\/(state|details|availability|event|set))$/.exec(
        topic.slice(this.#prefix.length),
      ) ?? [];
    return board === undefined ? undefined : { board, kind: ofBoard ?? ofDevice, device };
  }
}

/** The payload of a `state` topic. While the value is unknown it is empty, which clears the topic. */
export function statePayload({ exposes, value }: DeviceState): string {
  return value === null ? '' : kindOf(exposes).payload(value);
}

/** Reads a state topic. It gives undefined for one that is cleared, or holds anything else. */
export function parseStatePayload(text: string): number | undefined {
  return text === 'ON' || text === 'OFF' ? Number(text === 'ON') : parseNumber(text);
}

/**
 * Whether a device has a `details` topic. It has one if its kind has details, or if its value can be null while nothing
 * is wrong, which a cleared `state` topic cannot express.
 */
export function hasDetails({ exposes }: Pick<DeviceState, 'exposes'>): boolean {
  return kindOf(exposes).details(exposes).length > 0 || (exposes.settable && offValueOf(exposes) !== 0);
}

/**
 * The payload of a `details` topic. An unknown field is null, since a missing one would break Home Assistant's
 * templates.
 */
export function detailsPayload(state: DeviceState): string {
  if (!hasDetails(state)) return '';
  const fields = ['value' as const, ...kindOf(state.exposes).details(state.exposes)];
  return JSON.stringify(Object.fromEntries(fields.map((field) => [field, state[field] ?? null])));
}

/** A device with no value is offline, except for a cover or a servo with no problem, which still takes commands. */
export function availabilityPayload({ exposes, value, problem }: DeviceState): string {
  return value !== null || (offValueOf(exposes) === 'stop' && problem === undefined) ? ONLINE : OFFLINE;
}
