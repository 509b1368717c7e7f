// The only user of the `mqtt` package. A connection is never resumed: the broker keeps no session for it, and the
// package neither reconnects nor sends anything again. So nothing that was meant for one connection reaches the next.
import { randomBytes } from 'node:crypto';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type {
  IClientOptions,
  IClientPublishOptions,
  IClientSubscribeOptions,
  IPublishPacket,
  MqttClient,
} from 'mqtt';
import type { BrokerSettings } from '../../api/broker.js';
import { BoardError } from '../../api/errors.js';
import { PATIENCE_MS } from '../../api/transport.js';
import { readCredentials, type Credentials } from './credentials.js';
import { CLOSED_BY_BROKER, explainFailure, explainRefusal, isStrayPubackCode } from './failures.js';
import { loadMqtt } from './prepare.js';

/** The broker publishes our last will after a silence of one and a half times this. */
const KEEPALIVE_SECONDS = 15;
const PING_INTERVAL_MS = 3000;
/** The largest packet that we accept. The broker is told this, and drops larger ones. */
const MAX_PACKET_BYTES = 2 << 20;
/** The most that a packet adds to a message's topic, payload and properties. */
const FRAMING_BYTES = 24;
const MAX_UNSENT_BYTES = 256 << 10;
/** How long incoming messages are handled in one turn of the event loop, while timers and other sockets wait. */
const SLICE_MS = 2;
const FULL_SLICES_IN_A_FLOOD = 25;
const GOODBYE_MS = 1000;
const FIRST_FAILURE_CODE = 0x80;

export type Message = IPublishPacket & { payload: Buffer };
export type Properties = IPublishPacket['properties'];

type Options = Pick<IClientOptions, 'clientId' | 'will'> & { maxBytes?: number };

function packetBytes(
  topic: string,
  payload: string,
  { responseTopic = '', correlationData }: Properties = {},
): number {
  return (
    Buffer.byteLength(topic + responseTopic) +
    Buffer.byteLength(payload) +
    (correlationData?.length ?? 0) +
    FRAMING_BYTES
  );
}

/**
 * Makes a random client id, since cloned SD cards share every stored id. It has 23 characters, which all brokers must
 * accept.
 */
export function newClientId(): string {
  return `gpioline${randomBytes(8).toString('hex').slice(1)}`;
}

function secured(socket: Socket, host: string, { secureContext }: Credentials): Socket {
  const servername = isIP(host) ? undefined : host;
  // `rejectUnauthorized` is explicit, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn the certificate check off.
  return secureContext
    ? connectTls({ socket, host, servername, secureContext, rejectUnauthorized: true })
    : socket;
}

export class Connection {
  /** Resolves when the broker accepts the connection, and otherwise rejects with a `BoardError`. */
  readonly opened: Promise<void>;
  /** Resolves when the connection ends, with the reason. */
  readonly closed: Promise<Error>;
  onMessage: ((message: Message) => void) | undefined;
  /** How many publications may wait for their acknowledgement. */
  window = Infinity;
  wasClosedHere = false;
  /** The size limit for the next connection, if a message that was too large seems to have ended this one. */
  suspectedMaxBytes: number | undefined;
  readonly #settings: BrokerSettings;
  readonly #tcp: Socket;
  readonly #socket: Socket;
  readonly #client: MqttClient;
  readonly #pinger = setInterval(() => this.#ping(), PING_INTERVAL_MS);
  /** The requests that the broker has not answered: each one's `reject` function, and the time when it was sent. */
  readonly #unanswered = new Map<(reason: Error) => void, number>();
  #onClosed: ((reason: Error) => void) | undefined;
  #state: 'opening' | 'open' | Error = 'opening';
  /** When the last answered ping was sent. Anything still unread left the broker after this time. */
  #provenAtMs = performance.now();
  #pingedAtMs: number | undefined;
  #maxBytes: number;
  #largestSentBytes = 0;
  #sliceEndMs: number | undefined;
  #resume: (() => void) | undefined;
  #fullSlices = 0;

  private constructor(
    Client: typeof MqttClient,
    settings: BrokerSettings,
    credentials: Credentials,
    { maxBytes = Infinity, ...options }: Options,
  ) {
    this.#maxBytes = maxBytes;
    this.#settings = settings;
    const { host, port } = settings.url;
    this.#tcp = connectTcp({ host, port, noDelay: true }).on('error', (error) => this.#fail(error));
    this.#socket = secured(this.#tcp, host, credentials);
    this.#socket.on('error', (error) => this.#fail(error)).on('close', () => this.#fail(CLOSED_BY_BROKER));
    this.#client = new Client(() => this.#socket, {
      ...options,
      username: settings.username,
      password: credentials.password,
      protocolVersion: 5,
      properties: { maximumPacketSize: MAX_PACKET_BYTES },
      clean: true,
      reconnectPeriod: 0,
      resubscribe: false,
      queueQoSZero: false,
      keepalive: KEEPALIVE_SECONDS,
      // The package's cache takes megabytes, and its debug log would show the password.
      writeCache: false,
      log: () => undefined,
    });
    this.#client.handleMessage = (message, next) => this.#take(message as Message, next);
    this.#client.on('error', (error) => this.#onClientError(error));
    this.#client.on('disconnect', ({ reasonCode }) =>
      this.#fail(new Error(`it ended the connection, with reason code ${reasonCode}`)),
    );
    this.#client.on('packetreceive', ({ cmd }) => {
      if (cmd !== 'pingresp') return;
      this.#provenAtMs = this.#pingedAtMs ?? this.#provenAtMs;
      this.#pingedAtMs = undefined;
    });
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.opened = this.#awaiting((done) =>
      this.#client.on('connect', ({ properties }) => {
        if (this.#state === 'opening') this.#state = 'open';
        this.window = properties?.receiveMaximum ?? Infinity;
        this.#maxBytes = Math.min(this.#maxBytes, properties?.maximumPacketSize ?? Infinity);
        this.#ping();
        done();
      }),
    );
  }

  /** Rejects with a `BoardError` if a file that the settings name cannot be used. */
  static async open(settings: BrokerSettings, options: Options): Promise<Connection> {
    return new Connection((await loadMqtt()).MqttClient, settings, await readCredentials(settings), options);
  }

  get isOpen(): boolean {
    return this.#state === 'open' && !this.wasClosedHere;
  }

  /** Whether messages have been coming faster than they are taken. */
  get isFlooded(): boolean {
    return this.#fullSlices >= FULL_SLICES_IN_A_FLOOD;
  }

  /**
   * Subscribes at QoS 0, so that no message is delivered twice. If a filter is refused it rejects, but the others stay
   * in force.
   */
  subscribe(filters: string[], options?: Omit<IClientSubscribeOptions, 'qos'>): Promise<void> {
    return this.#awaiting((done) =>
      this.#client.subscribe(filters, { ...options, qos: 0 }, (error, _, answer) => {
        const index = filters.findIndex((_, each) => Number(answer?.granted[each]) >= FIRST_FAILURE_CODE);
        if (index !== -1)
          done(explainRefusal(`a subscription to ${filters[index]}`, Number(answer?.granted[index])));
        else if (!error) done();
      }),
    );
  }

  unsubscribe(filters: string[]): Promise<void> {
    return this.#awaiting((done) => this.#client.unsubscribe(filters, () => done()));
  }

  /** Waits for a round trip to the broker. By then Mosquitto has sent the retained messages of earlier subscriptions. */
  sync(): Promise<void> {
    return this.unsubscribe(['gpioline-sync']);
  }

  /** Publishes a message. It resolves once the broker has acknowledged it, or at QoS 0 once the socket has taken it. */
  publish(topic: string, payload: string, options?: IClientPublishOptions): Promise<void> {
    const what = `a message on ${topic}`;
    const bytes = packetBytes(topic, payload, options?.properties);
    // The broker would end the connection over an oversized message, and again after each reconnection.
    if (bytes > this.#maxBytes) {
      const message = `${what} is too large for the broker: raise its limit on a message's size to ${bytes} bytes`;
      return Promise.reject(new BoardError('too_large', message));
    }
    this.#largestSentBytes = Math.max(this.#largestSentBytes, bytes);
    return this.#awaiting((done) =>
      this.#client.publish(topic, payload, { qos: 1, ...options }, (error) => {
        const code = Number((error as { code?: unknown } | undefined)?.code);
        if (!error) return done();
        const refusal = explainRefusal(what, code, error.message.replace('Publish error: ', ''));
        // An error with no reason code usually means that the connection has ended. Wait a turn, so that `#fail` gives
        // the true cause.
        if (code >= FIRST_FAILURE_CODE) done(refusal);
        else setImmediate(() => this.isOpen && !this.#socket.destroyed && done(refusal));
      }),
    );
  }

  /** Publishes a message at QoS 0. The message is dropped if the broker is not reading, or if it is too large. */
  send(topic: string, payload: string, properties?: Properties): void {
    if (
      this.isOpen &&
      this.#socket.writableLength < MAX_UNSENT_BYTES &&
      packetBytes(topic, payload, properties) <= this.#maxBytes
    )
      this.#client.publish(topic, payload, { properties });
  }

  /** Disconnects cleanly, so that the broker does not publish our last will. */
  async close(): Promise<void> {
    if (this.wasClosedHere) return void (await this.closed);
    const timer = setTimeout(() => this.#fail(new Error('it was closed')), this.isOpen ? GOODBYE_MS : 0);
    if (this.isOpen) this.#client.end();
    this.wasClosedHere = true;
    await this.closed;
    clearTimeout(timer);
  }

  /**
   * Mosquitto answers a message over its `message_size_limit` with a code that MQTT does not allow in a PUBACK, and the
   * package then ends the connection. The error does not name the message, so the next connection leaves out the
   * largest.
   */
  #onClientError(error: Error): void {
    if (!isStrayPubackCode(error)) return this.#fail(error);
    this.suspectedMaxBytes = this.#largestSentBytes - 1;
    this.#fail(new Error('it refused a message, probably for its size'));
  }

  /**
   * Starts a request and waits for the broker's answer. It rejects if the connection ends, and an overdue answer ends
   * it.
   */
  #awaiting(start: (done: (error?: Error | null) => void) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#state instanceof Error) return reject(this.#state);
      this.#unanswered.set(reject, performance.now());
      if (this.wasClosedHere) return;
      start((error) => {
        this.#unanswered.delete(reject);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  #fail(error: Error): void {
    if (this.#state instanceof Error) return;
    const wasOpen = this.#state === 'open';
    this.#state = explainFailure(error, this.#settings, wasOpen);
    clearInterval(this.#pinger);
    this.#onClosed?.(this.#state);
    for (const reject of this.#unanswered.keys()) reject(this.#state);
    // Reset the connection, since after a plain close the kernel would keep trying to deliver a command for minutes.
    if (wasOpen && this.#unanswered.size > 0 && this.#socket.writable) this.#tcp.resetAndDestroy();
    this.#socket.destroy();
  }

  /** Ends a connection that has been silent for too long, since after an outage TCP would deliver stale commands. */
  #requireFresh(nowMs: number): void {
    if (nowMs - this.#provenAtMs > PATIENCE_MS)
      this.#fail(new Error(`it was silent for ${PATIENCE_MS / 1000} s`));
  }

  #ping(): void {
    const nowMs = performance.now();
    const [askedAtMs = nowMs] = this.#unanswered.values();
    this.#requireFresh(nowMs);
    // A broker whose queue for this client is full may drop an acknowledgement.
    if (nowMs - askedAtMs > PATIENCE_MS) this.#fail(new Error('it left a message unacknowledged'));
    if (!this.isOpen || this.#pingedAtMs !== undefined) return;
    this.#pingedAtMs = nowMs;
    this.#client.sendPing();
  }

  /**
   * Handles incoming messages in time slices, since the package would deliver megabytes of them in one turn of the
   * event loop.
   */
  #take(message: Message, next: () => void): void {
    const nowMs = performance.now();
    this.#requireFresh(nowMs);
    if (!this.isOpen) return next();
    this.onMessage?.(message);
    if (this.#sliceEndMs === undefined) setImmediate(() => this.#endSlice());
    this.#sliceEndMs ??= nowMs + SLICE_MS;
    if (performance.now() < this.#sliceEndMs) next();
    else this.#resume = next;
  }

  #endSlice(): void {
    const resume = this.#resume;
    this.#sliceEndMs = this.#resume = undefined;
    this.#fullSlices = resume ? this.#fullSlices + 1 : 0;
    resume?.();
  }
}
