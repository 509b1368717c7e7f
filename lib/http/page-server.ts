// Serves the page and the HTTP routes on a TCP port, to clients that have the token.
import { once } from 'node:events';
import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { hostOf } from '../api/addresses.js';
import { BoardError } from '../api/errors.js';
import type { PageAccess, PageSource } from '../api/page.js';
import { errnoOf } from '../system/errno.js';
import { causeOf } from '../system/files.js';
import { answerText, refuse, statusOf } from './answers.js';
import { jsonOfBody } from './body.js';
import { namesIn, objectionTo, type Certificate, type Credentials } from './page-access.js';
import { PageFeeds } from './page-feed.js';
import { PageFiles } from './page-files.js';
import type { Routes } from './routes.js';
import { createLimitedServer } from './server.js';
import { Strangers, type Visit } from './strangers.js';

export interface PageOptions {
  source: PageSource;
  routes: Routes;
  /**
   * Handles each request that has the token and is not for one of the page's files. `connectedAtMs` is given only for
   * the first request of a TLS connection.
   */
  handle(this: void, request: IncomingMessage, response: ServerResponse, connectedAtMs?: number): void;
  /** Called when a connection is accepted, and when bytes are read from one that has not yet shown the token. */
  onArrival?(this: void): void;
}

function pathOf({ url = '' }: IncomingMessage): string {
  return url.split('?')[0];
}

function causeOfListening(error: unknown): string {
  const errno = errnoOf(error);
  if (errno === 'EADDRINUSE') return 'it is in use; --port 0 picks a free one';
  return errno === 'EACCES' ? 'this user may not; choose a port above 1023' : causeOf(error);
}

export class PageServer {
  readonly feeds: PageFeeds;
  readonly #credentials: Credentials;
  readonly #options: PageOptions;
  readonly #files = new PageFiles();
  readonly #strangers: Strangers;
  /**
   * The `Visit` behind each of the HTTP server's connections. Under HTTPS the key is a TLS socket, and otherwise the
   * visit itself.
   */
  readonly #visits = new Map<Duplex, Visit>();
  readonly #http = createLimitedServer(
    (request, response) => this.#answer(request, response),
    (request, connection, head) => this.#upgrade(request, connection, head),
  );
  readonly #listener = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.#accept(socket));

  constructor(credentials: Credentials, options: PageOptions) {
    const { source, routes, onArrival = (): void => undefined } = options;
    this.#credentials = { ...credentials };
    this.#options = options;
    this.#strangers = new Strangers(onArrival);
    this.feeds = new PageFeeds(source, this.#files.build);
    // A failed accept, as when file descriptors run out, must not end the process that holds the outputs.
    this.#listener.on('connection', onArrival).on('error', () => undefined);
    routes.add('/controls/', {
      PUT: { run: ({ name, body }) => (source.operate(name, jsonOfBody(body)), {}) },
    });
    if (source.runAgain) routes.add('/run', { PUT: { run: () => (source.runAgain?.(), {}) } });
  }

  /** What a client needs to reach the page, or undefined until the server listens. */
  get access(): PageAccess | undefined {
    const { listen, token, certificate } = this.#credentials;
    const port = (this.#listener.address() as AddressInfo | null)?.port;
    if (port === undefined) return undefined;
    const names = certificate ? namesIn(certificate) : [];
    return { protocol: certificate ? 'https' : 'http', listen, port, token, names };
  }

  /** The server's URL, without the token. */
  get origin(): string {
    const { protocol, listen, port } = this.access as PageAccess;
    return `${protocol}://${hostOf(listen)}:${port}`;
  }

  get address(): string {
    return `${this.origin}/?token=${this.#credentials.token}`;
  }

  /** Starts listening. It gives false if this machine does not have the IP address now, as before its network is up. */
  async listen(port: number): Promise<boolean> {
    try {
      await once(this.#listener.listen({ host: this.#credentials.listen, port }), 'listening');
      return true;
    } catch (error) {
      if (errnoOf(error) === 'EADDRNOTAVAIL') return false;
      throw new BoardError('port_failed', `cannot listen on port ${port}: ${causeOfListening(error)}`);
    }
  }

  /**
   * Replaces the token and ends every connection, since open streams and half-sent commands were admitted by the old
   * one.
   */
  replaceToken(token: string): void {
    this.#credentials.token = token;
    for (const [connection, visit] of this.#visits) for (const each of [connection, visit]) each.destroy();
  }

  replaceCertificate(certificate: Certificate | undefined): void {
    this.#credentials.certificate = certificate;
  }

  #accept(socket: Socket): void {
    const visit = this.#strangers.admit(socket);
    const secureContext = this.#credentials.certificate?.context;
    const connection = secureContext ? new TLSSocket(visit, { isServer: true, secureContext }) : visit;
    this.#visits.set(connection, visit);
    connection.on('error', () => undefined).on('close', () => visit.destroy());
    visit.on('close', () => this.#visits.delete(connection.destroy()));
    this.#http.emit('connection', connection);
  }

  #admit(request: IncomingMessage): BoardError | undefined {
    const objection = objectionTo(request, this.#credentials);
    const visit = this.#visits.get(request.socket);
    if (visit && objection) visit.isRefused = true;
    else if (visit) this.#strangers.trust(visit);
    return objection;
  }

  #answer(request: IncomingMessage, response: ServerResponse): void {
    const visit = this.#visits.get(request.socket);
    // A connection closes after its first refusal, so requests that were pipelined behind that one get no answer.
    if (visit?.isRefused) return;
    const isFirstOverTls = visit !== (request.socket as Duplex) && !visit?.isTrusted;
    const { source, handle } = this.#options;
    for (const [name, value] of this.#files.headers) response.setHeader(name, value);
    const objection = this.#admit(request);
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (objection) {
      response.setHeader('Connection', 'close');
      if (objection.type === 'wrong_token') response.setHeader('WWW-Authenticate', 'Bearer realm="gpioline"');
      if (!isRead || !request.headers.accept?.includes('text/html')) return refuse(response, objection);
      return answerText(response, this.#files.notice.body, statusOf(objection), this.#files.notice.type);
    }
    const file = isRead && this.#files.at(pathOf(request), this.#credentials.token, () => source.health().id);
    if (file) answerText(response, file.body, 200, file.type);
    else handle(request, response, isFirstOverTls ? visit?.connectedAtMs : undefined);
  }

  #upgrade(request: IncomingMessage, connection: Duplex, head: Buffer): void {
    if (this.#visits.get(connection)?.isRefused) return void connection.destroy();
    const objection = this.#admit(request);
    if (!objection && pathOf(request) === '/feed') return this.feeds.add(request, connection, head);
    const status = objection ? statusOf(objection) : 404;
    const answer = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
    connection.end(answer, () => connection.destroy());
  }
}
