// The only importer of the `mqtt` package. A connection is never resumed: the broker keeps no session for it, and the
// package neither reconnects nor sends anything again. So nothing that was meant for one connection reaches the next.
import { randomBytes } from 'node:crypto';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import {
  MqttClient,
  type IClientOptions,
  type IClientPublishOptions,
  type IClientSubscribeOptions,
  type IPublishPacket,
} from 'mqtt';
import type { BrokerSettings } from '../../board/model/broker.js';
import { PATIENCE_MS } from '../../board/model/client.js';
import { Refusal } from '../../board/model/refusal.js';
import { readCredentials, type Credentials } from './credentials.js';
import { CLOSED_BY_BROKER, explainFailure } from './failures.js';

/** The broker sends the will after one and a half times this. */
const KEEPALIVE_SECONDS = 15;
const PING_INTERVAL_MS = 3000;
/** The broker drops anything larger. */
const MAX_PACKET_BYTES = 2 << 20;
const MAX_UNSENT_BYTES = 256 << 10;
/** How long messages may keep timers and other sockets waiting. */
export const SLICE_MS = 2;
const FULL_SLICES_IN_A_FLOOD = 25;
const GOODBYE_MS = 1000;
const FIRST_FAILURE_CODE = 0x80;

export type Message = IPublishPacket & { payload: Buffer };
export type Properties = IPublishPacket['properties'];

/** Random, since cloned SD cards share every other id. 23 characters is what all brokers must take. */
export function newClientId(): string {
  return `gpioline${randomBytes(8).toString('hex').slice(1)}`;
}

function secured(socket: Socket, host: string, { secureContext }: Credentials): Socket {
  const servername = isIP(host) ? undefined : host;
  // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
  return secureContext
    ? connectTls({ socket, host, servername, secureContext, rejectUnauthorized: true })
    : socket;
}

export class Connection {
  /** Rejects with a `Refusal` or a `NoAnswer`. */
  readonly opened: Promise<void>;
  /** Resolves with the reason. */
  readonly closed: Promise<Error>;
  onMessage: ((message: Message) => void) | undefined;
  /** How many publications may wait for their acknowledgement. */
  window = Infinity;
  wasClosedHere = false;
  readonly #settings: BrokerSettings;
  readonly #tcp: Socket;
  readonly #socket: Socket;
  readonly #client: MqttClient;
  readonly #pinger = setInterval(() => this.#ping(), PING_INTERVAL_MS);
  /** How to reject each, and when it was asked. */
  readonly #unanswered = new Map<(reason: Error) => void, number>();
  #onClosed: ((reason: Error) => void) | undefined;
  #state: 'opening' | 'open' | Error = 'opening';
  /** All that is still to be read left the broker after this time. */
  #provenAtMs = performance.now();
  #pingedAtMs: number | undefined;
  #sliceEndMs: number | undefined;
  #resume: (() => void) | undefined;
  #fullSlices = 0;

  private constructor(settings: BrokerSettings, credentials: Credentials, options: IClientOptions) {
    this.#settings = settings;
    const { host, port } = settings.url;
    this.#tcp = connectTcp({ host, port, noDelay: true }).on('error', (error) => this.#fail(error));
    this.#socket = secured(this.#tcp, host, credentials);
    this.#socket.on('error', (error) => this.#fail(error)).on('close', () => this.#fail(CLOSED_BY_BROKER));
    this.#client = new MqttClient(() => this.#socket, {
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
      // Its cache takes megabytes, and its log would show the password.
      writeCache: false,
      log: () => undefined,
    });
    this.#client.handleMessage = (message, next) => this.#take(message as Message, next);
    this.#client.on('error', (error) => this.#fail(error));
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
        this.#ping();
        done();
      }),
    );
  }

  /** Throws a `Refusal` if a file that the settings name cannot be used. */
  static open(settings: BrokerSettings, options: Pick<IClientOptions, 'clientId' | 'will'>): Connection {
    return new Connection(settings, readCredentials(settings), options);
  }

  get isOpen(): boolean {
    return this.#state === 'open' && !this.wasClosedHere;
  }

  /** Whether messages have been coming faster than they are taken. */
  get isFlooded(): boolean {
    return this.#fullSlices >= FULL_SLICES_IN_A_FLOOD;
  }

  /** At QoS 0, at which a broker never delivers twice. If some are refused it rejects, and the others hold. */
  subscribe(filters: string[], options?: Omit<IClientSubscribeOptions, 'qos'>): Promise<void> {
    return this.#awaiting((done) =>
      this.#client.subscribe(filters, { ...options, qos: 0 }, (error, _, answer) => {
        const refused = filters.find((_, index) => Number(answer?.granted[index]) >= FIRST_FAILURE_CODE);
        if (refused)
          done(new Refusal('permission_denied', `the broker refuses a subscription to ${refused}`));
        else if (!error) done();
      }),
    );
  }

  /** A round trip. Mosquitto has then sent the retained messages of earlier subscriptions. */
  sync(): Promise<void> {
    return this.#awaiting((done) => this.#client.unsubscribe('gpioline-sync', () => done()));
  }

  /** Resolves once the broker has taken it, or at QoS 0 once the socket has. */
  publish(topic: string, payload: string, options?: IClientPublishOptions): Promise<void> {
    return this.#awaiting((done) =>
      this.#client.publish(topic, payload, { qos: 1, ...options }, (error) => {
        const wasRefused = Number((error as { code?: unknown } | undefined)?.code) >= FIRST_FAILURE_CODE;
        // Any other error comes of the connection's end, which rejects it.
        if (!error || wasRefused || (this.isOpen && !this.#socket.destroyed))
          done(
            error &&
              new Refusal(
                'permission_denied',
                `the broker refuses a message on ${topic} (${error.message.replace('Publish error: ', '')})`,
              ),
          );
      }),
    );
  }

  /** With no acknowledgement. It is dropped if the broker is not reading. */
  send(topic: string, payload: string, properties?: Properties): void {
    if (this.isOpen && this.#socket.writableLength < MAX_UNSENT_BYTES)
      this.#client.publish(topic, payload, { properties });
  }

  /** Says goodbye, so that the broker does not send the will. */
  async close(): Promise<void> {
    if (this.wasClosedHere) return void (await this.closed);
    const timer = setTimeout(() => this.#fail(new Error('it was closed')), this.isOpen ? GOODBYE_MS : 0);
    if (this.isOpen) this.#client.end();
    this.wasClosedHere = true;
    await this.closed;
    clearTimeout(timer);
  }

  /** It rejects when the connection ends, which it does if the answer takes too long. */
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
    // After a plain close the kernel would go on trying to deliver a command, for minutes.
    if (wasOpen && this.#unanswered.size > 0 && this.#socket.writable) this.#tcp.resetAndDestroy();
    this.#socket.destroy();
  }

  /** TCP delivers, after an outage, what was sent during it. So a connection that was silent for long is not read again. */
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

  /** The package would hand over megabytes of messages in one turn of the event loop. */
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
