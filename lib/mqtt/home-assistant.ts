// Builds the message for Home Assistant's device discovery. Home Assistant rejects all of it if one key is unknown.
import type { BoardInfo } from '../api/board-api.js';
import type { DeviceState } from '../api/device.js';
import { parseObject, toObject } from '../common/objects.js';
import { componentsOf, type Component } from './entities.js';
import type { Topics } from './wire/topics.js';

const DEFAULT_PREFIX = 'homeassistant';
const ORIGIN = 'gpioline';

export interface Software {
  version: string;
  model: string | null;
}

export interface Discovery {
  components: Record<string, Component>;
  availability: { topic: string }[];
  [key: string]: unknown;
}

/** Home Assistant's own topics, under the board file's `discovery_prefix`. */
export class DiscoveryTopics {
  /**
   * The topics on which Home Assistant may publish `online` when it starts. The default one is always included, since
   * changing Home Assistant's discovery prefix does not move its birth topic.
   */
  readonly births: string[];
  readonly #prefixes: string[];

  constructor(prefix = DEFAULT_PREFIX) {
    this.#prefixes = [...new Set([DEFAULT_PREFIX, prefix])];
    this.births = this.#prefixes.map((each) => `${each}/status`);
  }

  configOf(id: string): string {
    return `${this.#prefixes.at(-1)}/device/${id}/config`;
  }

  has(topic: string): boolean {
    const isConfig = topic.endsWith('/config') && this.#prefixes.some((each) => topic.startsWith(`${each}/`));
    return isConfig || this.births.includes(topic);
  }
}

export function discoveryOf(
  { id, location }: BoardInfo,
  devices: readonly DeviceState[],
  topics: Topics,
  { version, model }: Software,
): Discovery {
  return {
    device: {
      identifiers: [`gpioline.${id}`],
      name: id,
      model: model ?? undefined,
      sw_version: version,
      suggested_area: location ?? undefined,
    },
    origin: { name: ORIGIN, sw_version: version },
    availability: [{ topic: topics.ofBoard(id, 'status') }],
    // At a higher QoS, Home Assistant's client would keep a command through an outage, and send it afterwards.
    qos: 0,
    components: Object.fromEntries(devices.flatMap((device) => componentsOf(device, id, topics))),
  };
}

/**
 * Whether a retained config is this board's, judged by its status topic. Older versions put that in
 * `availability_topic`.
 */
export function isOwn(retained: string, present: Discovery): boolean {
  const { availability, availability_topic: topic } = parseObject(retained) ?? {};
  const [first] = Array.isArray(availability) ? (availability as unknown[]) : [];
  return (topic ?? toObject(first)?.topic) === present.availability[0].topic;
}

/**
 * Whether a retained config comes from a program other than gpioline. Its topics are not compared, since the board's
 * prefix may have been changed.
 */
export function isAnotherProgram(retained: string): boolean {
  return retained !== '' && toObject(parseObject(retained)?.origin)?.name !== ORIGIN;
}

/** Gives a config that removes the entities which the retained config has and the present one lacks, if there are any. */
export function removalOf(retained: string, present: Discovery): Discovery | undefined {
  const kept = new Map(Object.entries(present.components));
  const gone = Object.entries(toObject(parseObject(retained)?.components) ?? {}).flatMap(
    ([key, component]) => {
      const platform = toObject(component)?.platform;
      return typeof platform === 'string' && platform !== kept.get(key)?.platform
        ? [[key, { platform }] as const]
        : [];
    },
  );
  return gone.length > 0 ? { ...present, components: Object.fromEntries([...kept, ...gone]) } : undefined;
}
