import type { Announcement } from './announcement.js';
import { isAnotherProgram, isOwn, removalOf } from './home-assistant.js';
import type { Outbox } from './outbox.js';

/** How long to wait before republishing a cleared config, so that Home Assistant can finish removing the entities. */
const FIRST_RETURN_MS = 2000;
/**
 * The wait doubles each time that the topic is cleared, up to this limit, so that two programs cannot fight over it in
 * a tight loop. The wait is reset once the topic has been left alone for this long.
 */
const LONGEST_RETURN_MS = 600_000;

/** The board's topic for Home Assistant's discovery, for as long as one connection lasts. */
export class DiscoveryTopic {
  readonly topic: string;
  #announcement: Announcement;
  readonly #outbox: Outbox;
  /** What the topic holds, as far as this connection knows. */
  #retained = '';
  #returnAtMs: number | undefined;
  #waitMs = FIRST_RETURN_MS;
  #returnedAtMs = -Infinity;
  #isTaken = false;

  constructor(announcement: Announcement, outbox: Outbox) {
    this.topic = announcement.discoveryTopics.configOf(announcement.id);
    this.#announcement = announcement;
    this.#outbox = outbox;
  }

  get problem(): string | undefined {
    if (!this.#isTaken || !this.#announcement.tellsHomeAssistant) return undefined;
    return `another program's config is on ${this.topic}, so Home Assistant is not told of this board: change the board's id, or clear that topic`;
  }

  /** Whether the topic was cleared, and the wait before republishing it is over. */
  get isDue(): boolean {
    return performance.now() >= (this.#returnAtMs ?? Infinity);
  }

  hear(config: string): void {
    this.#retained = config;
    this.#isTaken = isAnotherProgram(config);
    // Home Assistant clears the whole topic when one entity is deleted.
    if (config !== '' || this.#returnAtMs !== undefined) return;
    const nowMs = performance.now();
    const isRepeated = nowMs - this.#returnedAtMs < LONGEST_RETURN_MS;
    this.#waitMs = isRepeated ? Math.min(2 * this.#waitMs, LONGEST_RETURN_MS) : FIRST_RETURN_MS;
    this.#returnAtMs = nowMs + this.#waitMs;
  }

  publish(announcement: Announcement): void {
    const { discovery, tellsHomeAssistant } = (this.#announcement = announcement);
    if (this.#returnAtMs !== undefined) this.#returnedAtMs = performance.now();
    this.#returnAtMs = undefined;
    const isOurs = isOwn(this.#retained, discovery);
    if (tellsHomeAssistant ? this.#isTaken : !isOurs) return;
    // Home Assistant keeps an entity that is merely left out, so those that have left the board file are removed first.
    const removal = tellsHomeAssistant && isOurs && removalOf(this.#retained, discovery);
    if (removal) this.#outbox.retainWithoutFail(this.topic, JSON.stringify(removal));
    this.#retained = tellsHomeAssistant ? JSON.stringify(discovery) : '';
    this.#outbox.retain(this.topic, this.#retained);
  }
}
