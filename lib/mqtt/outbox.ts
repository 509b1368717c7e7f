import type { Connection, Properties } from './wire/connection.js';

const MAX_IN_FLIGHT = 16;
const MAX_WAITING_EVENTS = 64;

interface Letter {
  topic: string;
  payload: string;
  retain: boolean;
  qos: 0 | 1;
  properties?: Properties;
}

export interface OutboxReports {
  refused(error: Error): void;
  eventLost(): void;
}

/**
 * The queue of a board's messages for one connection. It stays bounded, since a retained topic's newest value replaces
 * one that is waiting.
 */
export class Outbox {
  readonly #connection: Connection;
  readonly #reports: OutboxReports;
  readonly #waiting = new Map<string | Letter, Letter>();
  readonly #onEmpty: (() => void)[] = [];
  #inFlight = 0;
  #events = 0;

  constructor(connection: Connection, reports: OutboxReports) {
    this.#connection = connection;
    this.#reports = reports;
  }

  /** Queues a retained message. An empty payload clears the topic. */
  retain(topic: string, payload: string, properties?: Properties): void {
    this.#waiting.set(topic, { topic, payload, retain: true, qos: 1, properties });
    this.#pump();
  }

  /** Like `retain`, but a later payload for the topic never replaces this one in the queue. */
  retainWithoutFail(topic: string, payload: string): void {
    const letter: Letter = { topic, payload, retain: true, qos: 1 };
    // Drop any earlier payload that is waiting. The next payload would inherit its place in the queue, ahead of this
    // one.
    this.#waiting.delete(topic);
    this.#waiting.set(letter, letter);
    this.#pump();
  }

  /**
   * Queues a retained state at QoS 0, which is safe since each connection starts by publishing all the states. At QoS
   * 1, TCP would delay its ACK of the broker's PUBACK by 40 ms, and Mosquitto would hold the next command back until
   * then.
   */
  state(topic: string, payload: string): void {
    this.#waiting.set(topic, { topic, payload, retain: true, qos: 0 });
    this.#pump();
  }

  /** Queues an event. If too many are waiting, this topic's oldest is dropped, so that a button's latest event is kept. */
  event(topic: string, payload: string): void {
    const isOlder = (waiting: Letter): boolean => waiting.topic === topic;
    const oldest = this.#events >= MAX_WAITING_EVENTS && [...this.#waiting.values()].find(isOlder);
    if (oldest) {
      this.#waiting.delete(oldest);
      this.#events--;
      this.#reports.eventLost();
    }
    const letter: Letter = { topic, payload, retain: false, qos: 1 };
    this.#events++;
    this.#waiting.set(letter, letter);
    this.#pump();
  }

  /** Resolves when every queued message has been published, or the connection has ended. */
  async emptied(): Promise<void> {
    if (this.#inFlight > 0) await new Promise<void>((resolve) => this.#onEmpty.push(resolve));
  }

  #pump(): void {
    for (const [key, letter] of this.#waiting) {
      if (this.#inFlight >= Math.min(MAX_IN_FLIGHT, this.#connection.window)) return;
      this.#waiting.delete(key);
      void this.#post(letter);
    }
  }

  async #post({ topic, payload, retain, qos, properties }: Letter): Promise<void> {
    this.#inFlight++;
    try {
      await this.#connection.publish(topic, payload, { retain, qos, properties });
    } catch (error) {
      this.#reports.refused(error as Error);
      if (!retain) this.#reports.eventLost();
    }
    if (!retain) this.#events--;
    this.#inFlight--;
    this.#pump();
    if (this.#inFlight === 0) for (const resolve of this.#onEmpty.splice(0)) resolve();
  }
}
