import type { PublishedBoard } from '../api/board-api.js';
import type { Announcement } from './announcement.js';
import { DiscoveryTopic } from './discovery.js';
import { Outbox, type OutboxReports } from './outbox.js';
import { StatePublisher } from './states.js';
import type { Connection, Message } from './wire/connection.js';
import {
  hasDetails,
  HEALTH_EXPIRY_SECONDS,
  HEALTH_INTERVAL_MS,
  OFFLINE,
  ONLINE,
  type Topics,
} from './wire/topics.js';

const HEALTH_CHECK_MS = 1000;

export interface PresenceParts {
  board: PublishedBoard;
  /** A reload replaces the announcement. */
  announcement: Announcement;
  topics: Topics;
  reports: OutboxReports;
  log(message: string): void;
}

/** A board's retained topics, for as long as one connection lasts. */
export class Presence {
  readonly #parts: PresenceParts;
  readonly #connection: Connection;
  readonly #outbox: Outbox;
  readonly #states: StatePublisher;
  readonly #discovery: DiscoveryTopic;
  #phase: 'tidying' | 'online' | 'leaving' = 'tidying';
  #wasOverwritten = false;
  #condition = '';
  #healthDueMs = 0;

  constructor(parts: PresenceParts, connection: Connection) {
    this.#parts = parts;
    this.#connection = connection;
    this.#outbox = new Outbox(connection, parts.reports);
    this.#states = new StatePublisher(parts.board, parts.announcement.id, parts.topics, this.#outbox);
    this.#discovery = new DiscoveryTopic(parts.announcement, this.#outbox);
  }

  get problem(): string | undefined {
    return this.#discovery.problem;
  }

  async announce(): Promise<void> {
    await this.#readRetained();
    if (this.#phase !== 'tidying') return;
    this.#phase = 'online';
    this.#publishAll();
    const timer = setInterval(() => {
      if (this.#phase !== 'online') return;
      if (this.#wasOverwritten) this.#publishAll();
      if (this.#discovery.isDue) this.#publishDevices();
      this.#publishHealth();
    }, HEALTH_CHECK_MS);
    void this.#connection.closed.then(() => clearInterval(timer));
  }

  async leave(): Promise<void> {
    this.#phase = 'leaving';
    this.#states.flush();
    this.#publishStatus(OFFLINE);
    await this.#outbox.emptied();
  }

  changed(name: string, eventType: string | undefined): void {
    if (this.#phase === 'online') this.#states.changed(name, eventType);
    else if (eventType) this.#parts.reports.eventLost();
    else this.#states.clearIfRemoved(name);
  }

  reloaded(): void {
    if (this.#phase !== 'online') return;
    this.#publishInfo();
    this.#discovery.publish(this.#parts.announcement);
    this.#publishHealth();
  }

  /** Handles any incoming message other than a command or a claim. */
  hear({ topic, payload, retain }: Message): void {
    const { board, topics, announcement } = this.#parts;
    const { kind, device = '' } = topics.parse(topic) ?? {};
    const isOfDevice = kind === 'state' || kind === 'availability' || kind === 'details';
    if (topic === this.#discovery.topic) this.#hearConfig(payload.toString());
    const present = retain && isOfDevice && board.stateIfPresent(device);
    const isLeftOver = present === undefined || (present && kind === 'details' && !hasDetails(present));
    if (isLeftOver) this.#outbox.state(topic, '');
    if (retain || this.#phase !== 'online') return;
    const saysOnline = payload.equals(Buffer.from(ONLINE));
    if (announcement.discoveryTopics.births.includes(topic) && saysOnline) this.#publishDevices();
    // Our previous connection's last will, or someone who clears retained messages, has overwritten our topics.
    if (kind === 'status' ? !saysOnline : isOfDevice && payload.length === 0) this.#wasOverwritten = true;
  }

  #hearConfig(config: string): void {
    const before = this.problem;
    this.#discovery.hear(config);
    if (this.problem !== undefined && before === undefined) this.#parts.log(this.problem);
  }

  /** Subscribes to the board's own retained topics, so that `hear` can clear those of devices that no longer exist. */
  async #readRetained(): Promise<void> {
    const { announcement, topics, reports } = this.#parts;
    const {
      id,
      tellsHomeAssistant,
      discoveryTopics: { births },
    } = announcement;
    const subscribe = (filter: string, isNeeded: boolean): Promise<void> =>
      this.#connection.subscribe([filter], { nl: true }).catch((error: Error) => {
        if (isNeeded) reports.refused(error);
      });
    await Promise.all([
      subscribe(topics.ofDevice(id, '+', 'state'), true),
      subscribe(topics.ofDevice(id, '+', 'availability'), true),
      subscribe(topics.ofDevice(id, '+', 'details'), false),
      subscribe(this.#discovery.topic, tellsHomeAssistant),
      ...(tellsHomeAssistant ? births.map((birth) => subscribe(birth, births.length === 1)) : []),
    ]);
    await this.#connection.sync();
  }

  /** Publishes every topic, with the status last, so that a reader who sees `online` finds the others up to date. */
  #publishAll(): void {
    this.#wasOverwritten = false;
    this.#healthDueMs = 0;
    this.#publishInfo();
    this.#publishDevices();
    this.#publishHealth();
    this.#publishStatus(ONLINE);
  }

  #publishInfo(): void {
    const { announcement, topics } = this.#parts;
    this.#outbox.retain(topics.ofBoard(announcement.id, 'info'), announcement.info);
  }

  #publishDevices(): void {
    this.#discovery.publish(this.#parts.announcement);
    this.#states.publishAll();
  }

  #publishStatus(status: string): void {
    const { announcement, topics } = this.#parts;
    this.#outbox.retain(topics.ofBoard(announcement.id, 'status'), status);
  }

  #publishHealth(): void {
    const { board, announcement, topics } = this.#parts;
    const health = board.health();
    const condition = JSON.stringify({ ...health, uptime_seconds: undefined });
    const nowMs = performance.now();
    if (condition === this.#condition && nowMs < this.#healthDueMs) return;
    this.#condition = condition;
    this.#healthDueMs = nowMs + HEALTH_INTERVAL_MS - HEALTH_CHECK_MS / 2;
    this.#outbox.retain(topics.ofBoard(announcement.id, 'health'), JSON.stringify(health), {
      messageExpiryInterval: HEALTH_EXPIRY_SECONDS,
    });
  }
}
