// The topics and their payloads, which are kept for good.
import type { DeviceState } from '../../board/model/api.js';
import { DEFAULT_PREFIX, type BrokerSettings } from '../../board/model/broker.js';

export const ONLINE = 'online';
export const OFFLINE = 'offline';

export const HEALTH_INTERVAL_MS = 30_000;
/** A year. The broker counts it down, so a reader can tell the health's age with no clock in common. */
export const HEALTH_EXPIRY_SECONDS = 31_536_000;

const DECIMAL = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export interface Place {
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
  parse(topic: string): Place | undefined {
    if (!topic.startsWith(this.#prefix)) return undefined;
    const [, board, ofBoard, device, ofDevice] =
      /^([^/]*)\/(?:(status|info|health|claim)|devices\/([^/]*)\/(state|availability|event|set))$/.exec(
        topic.slice(this.#prefix.length),
      ) ?? [];
    return board === undefined ? undefined : { board, kind: ofBoard ?? ofDevice, device };
  }
}

/** Empty, which clears the topic, while the device is offline. */
export function formatState({ type, value }: DeviceState): string {
  if (value === null) return '';
  return type === 'counter' || type === 'dimmer' ? `${value}` : value ? 'ON' : 'OFF';
}

/** Undefined for anything but `ON`, `OFF` or a number. */
export function parseValue(text: string): number | undefined {
  if (text === 'ON' || text === 'OFF') return Number(text === 'ON');
  return text.length <= 32 && DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** Undefined for anything but a JSON object. */
export function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    return toObject(JSON.parse(text));
  } catch {
    return undefined;
  }
}

export function toObject(value: unknown): Record<string, unknown> | undefined {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? (value as Record<string, unknown>) : undefined;
}
