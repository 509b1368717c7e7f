// The topics and their payloads, which are stable API.
import { DEFAULT_PREFIX, type BrokerSettings } from '../../api/broker.js';
import type { DeviceState } from '../../api/device.js';
import { kindOf } from '../../api/kinds.js';

export const ONLINE = 'online';
export const OFFLINE = 'offline';

export const HEALTH_INTERVAL_MS = 30_000;
/** A year. The broker counts it down, so a reader can tell the health's age with no clock in common. */
export const HEALTH_EXPIRY_SECONDS = 31_536_000;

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

  ofDevice(id: string, name: string, kind: 'state' | 'availability' | 'event' | 'set'): string {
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
      /^([^/]*)\/(?:(status|info|health|claim)|devices\/([^/]*)\/(state|availability|event|set))$/.exec(
        topic.slice(this.#prefix.length),
      ) ?? [];
    return board === undefined ? undefined : { board, kind: ofBoard ?? ofDevice, device };
  }
}

/** It is empty, which clears the topic, while the value is not known. */
export function statePayload({ exposes, value }: DeviceState): string {
  return value === null ? '' : kindOf(exposes).payload(value);
}
