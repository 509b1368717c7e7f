import { setTimeout as sleep } from 'node:timers/promises';
import type { PublishedBoard } from '../api/board-api.js';
import type { BrokerSettings, MqttConfig } from '../api/broker.js';
import { BoardError, isUnanswered } from '../api/errors.js';
import { backoffMs } from '../common/backoff.js';
import { limited } from '../common/limited.js';
import { within } from '../common/within.js';
import { announcementOf, readModel } from './announcement.js';
import { CommandReader } from './commands.js';
import { IdContest, parseClaim } from './id-contest.js';
import { Inbox } from './inbox.js';
import { Presence, type PresenceParts } from './presence.js';
import { Connection, newClientId, type Message } from './wire/connection.js';
import { HEALTH_INTERVAL_MS, OFFLINE, ONLINE, Topics } from './wire/topics.js';

/** How long a starting board waits for a rival's claim, if it finds that its id is already online. */
const DEFENCE_MS = 2000;
const LEAVING_MS = 2000;
/**
 * Retain Handling 2 makes the broker send no stored command. Retain As Published keeps the retain flag on a new
 * command, so that we can refuse it.
 */
const LIVE_ONLY = { rh: 2, rap: true };
const MAX_LOGGED_LINES = 10;

type Log = (message: string) => void;

function limitedLog(log: Log, what: string): Log {
  return limited(MAX_LOGGED_LINES, log, (count) => log(`${count} more ${what} were not logged`));
}

/** A board's link to its broker. It reconnects by itself, and the board never waits for it. */
export class BrokerLink {
  unpublishedEvents = 0;
  readonly #id: string;
  readonly #settings: BrokerSettings;
  readonly #parts: PresenceParts;
  readonly #contest: IdContest;
  readonly #reader: CommandReader;
  readonly #log: Log;
  readonly #logRefusal: Log;
  readonly #stopping = new AbortController();
  #connection: Connection | undefined;
  #presence: Presence | undefined;
  #outage: string | undefined;
  /** Our guess at the broker's limit on a message's size. It lasts for one connection, since the limit may be raised. */
  #maxBytes: number | undefined;
  /** The message of the broker's first refusal on this connection. */
  #denial: string | undefined;

  constructor(board: PublishedBoard, settings: MqttConfig, version: string, log: Log) {
    this.#id = board.info.id;
    this.#settings = settings;
    this.#outage = `not yet connected to the broker ${this.#settings.url.text}`;
    this.#log = limitedLog(log, 'messages about the broker');
    this.#logRefusal = limitedLog(log, 'refused commands');
    this.#contest = new IdContest(this.#id, newClientId());
    const topics = new Topics(this.#settings);
    const software = { version, model: readModel() };
    this.#parts = {
      board,
      topics,
      log: this.#log,
      announcement: announcementOf(board, settings, topics, software),
      reports: { refused: (error) => this.#denied(error), eventLost: () => this.unpublishedEvents++ },
    };
    this.#reader = new CommandReader(topics, this.#parts.announcement.discoveryTopics);
    board.on('state', (name, eventType) => {
      if (this.#presence) this.#presence.changed(name, eventType);
      else if (eventType) this.unpublishedEvents++;
    });
    board.on('stored', (name) => this.#presence?.changed(name, undefined));
    board.on('reloaded', () => {
      this.#parts.announcement = announcementOf(board, settings, topics, software);
      this.#presence?.reloaded();
    });
    void this.#keepConnected();
  }

  get problems(): string[] {
    return [this.#outage, this.#denial, this.#contest.problem, this.#presence?.problem].filter(
      (problem) => problem !== undefined,
    );
  }

  /**
   * Publishes `offline` and disconnects. Call it after the board has stopped, so that the last states published are
   * true.
   */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await within(LEAVING_MS, this.#presence?.leave());
    await this.#connection?.close();
  }

  async #keepConnected(): Promise<void> {
    const { signal } = this.#stopping;
    for (let failures = 0; !signal.aborted; failures++) {
      let reason: Error;
      try {
        const connection = await this.#connect();
        failures = 0;
        reason = await connection.closed;
      } catch (error) {
        reason = error as Error;
      }
      if (signal.aborted) return;
      this.#presence = this.#denial = undefined;
      if (!this.#connection?.wasClosedHere) this.#noteOutage(reason.message);
      this.#maxBytes = this.#connection?.suspectedMaxBytes;
      this.#connection = undefined;
      await sleep(backoffMs(failures), undefined, { signal }).catch(() => undefined);
    }
  }

  async #connect(): Promise<Connection> {
    const { own } = this.#contest;
    const status = this.#parts.topics.ofBoard(this.#id, 'status');
    const will = own.yielded
      ? undefined
      : ({ topic: status, payload: OFFLINE, qos: 1, retain: true } as const);
    const connection = (this.#connection = await Connection.open(this.#settings, {
      clientId: own.instance,
      will,
      maxBytes: this.#maxBytes,
    }));
    await connection.opened;
    if (own.yielded) this.#standBy(connection);
    else await this.#goOnline(connection);
    return connection;
  }

  /** Repeats the claim of a board that has yielded its id, so that the winner keeps reporting the clash. */
  #standBy(connection: Connection): void {
    this.#outage = undefined;
    this.#claim(connection);
    const timer = setInterval(() => this.#claim(connection), HEALTH_INTERVAL_MS);
    void connection.closed.then(() => clearInterval(timer));
  }

  async #goOnline(connection: Connection): Promise<void> {
    const { board, topics } = this.#parts;
    const { own } = this.#contest;
    const { signal } = this.#stopping;
    const inbox = new Inbox(board, connection, this.#logRefusal);
    const denied = (error: Error): void => this.#denied(error);
    let seemsTaken = false;
    connection.onMessage = (message) => {
      const { kind, device = '' } = topics.parse(message.topic) ?? {};
      if (kind === 'set') {
        // An empty retained message only removes a retained command.
        if (!message.retain || message.payload.length > 0) inbox.take(this.#reader.read(device, message));
      } else if (kind === 'claim') this.#hearClaim(message, connection);
      else if (this.#presence) this.#presence.hear(message);
      else if (kind === 'status') seemsTaken = message.payload.toString() === ONLINE;
    };

    const [status, claim] = [topics.ofBoard(this.#id, 'status'), topics.ofBoard(this.#id, 'claim')];
    await connection.subscribe([status, claim], { nl: true }).catch(denied);
    await connection.publish(claim, JSON.stringify(own)).catch(denied);
    if (seemsTaken && own.since === null) await sleep(DEFENCE_MS, undefined, { signal });
    await connection.subscribe([topics.ofDevice(this.#id, '+', 'set')], LIVE_ONLY).catch(denied);
    if (!connection.isOpen) throw await connection.closed;
    signal.throwIfAborted();

    this.#contest.wentOnline();
    this.#outage = undefined;
    this.#presence = new Presence(this.#parts, connection);
    await this.#presence.announce();
    await connection.sync();
    if (this.#denial === undefined)
      this.#log(`connected to the broker ${this.#settings.url.text} as ${this.#id}`);
  }

  #claim(connection: Connection): void {
    connection.send(this.#parts.topics.ofBoard(this.#id, 'claim'), JSON.stringify(this.#contest.own));
  }

  #hearClaim({ payload, retain }: Message, connection: Connection): void {
    const rival = retain ? undefined : parseClaim(payload);
    if (!rival) return;
    const before = this.#contest.problem;
    const verdict = this.#contest.hear(rival);
    if (this.#contest.problem !== before) this.#log(this.#contest.problem as string);
    if (verdict === 'defend') this.#claim(connection);
    // Reconnect. After a yield that drops our last will, and for a repair it publishes everything again.
    else if (verdict) void connection.close();
  }

  #noteOutage(message: string): void {
    if (message !== this.#outage) this.#log(`${message}; the board goes on, and keeps trying`);
    this.#outage = message;
  }

  /** Records and logs the broker's first refusal. A lost connection is ignored here, since it is logged as an outage. */
  #denied(error: Error): void {
    if (!(error instanceof BoardError) || isUnanswered(error) || this.#denial !== undefined) return;
    this.#denial = error.message;
    this.#log(this.#denial);
  }
}
