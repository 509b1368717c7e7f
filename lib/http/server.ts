import {
  createServer,
  IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { MAX_TIMER_MS } from '../system/timers.js';
import { afterReading } from '../system/turns.js';

const MAX_CONNECTIONS = 128;
/** The latest few connections may look idle only because they have yet to be read. */
const NEWCOMERS = 8;
const MAX_HEADER_BYTES = 16 * 1024;
const SILENCE_MS = 30_000;
/** A connection that has sent this many requests ahead of their answers is not read until it has fewer. */
const MAX_UNANSWERED = 64;

interface Connection {
  latest?: ServerResponse;
  unanswered: number;
  /** A number that is higher for the connection that was heard from later. */
  lastHeard: number;
}

/** Whether it waits for an answer or for events, as opposed to being idle. */
function isWaiting({ latest }: Connection): boolean {
  return latest !== undefined && latest.req.complete && !latest.writableEnded;
}

class Connections extends Map<Socket, Connection> {
  #heard = 0;

  admit(socket: Socket): void {
    if (this.size >= MAX_CONNECTIONS) this.#makeRoom();
    const connection = { unanswered: 0, lastHeard: ++this.#heard };
    this.set(socket, connection);
    socket.on('close', () => this.delete(socket));
    // Node.js resumes a socket after each request.
    socket.on('resume', () => connection.unanswered >= MAX_UNANSWERED && socket.pause());
  }

  noteRequest(socket: Socket, response: ServerResponse): void {
    const connection = this.get(socket);
    if (!connection) return;
    connection.lastHeard = ++this.#heard;
    connection.latest = response;
    if (++connection.unanswered >= MAX_UNANSWERED) socket.pause();
    response.on('finish', () => connection.unanswered-- === MAX_UNANSWERED && socket.resume());
  }

  /** A new connection always gets in, since it may bring an off. An idle one goes if there is any, and a watcher last. */
  #makeRoom(): void {
    const all = [...this].sort(([, a], [, b]) => a.lastHeard - b.lastHeard);
    const [socket] =
      all
        .slice(0, -NEWCOMERS)
        .find(([each, connection]) => !isWaiting(connection) || each.writableNeedDrain) ??
      all.findLast(([, { latest }]) => latest?.headersSent === false) ??
      all[0];
    this.delete(socket);
    socket.destroy();
  }
}

/** Node.js would take any offer of another protocol for an upgrade, and Java's client offers HTTP/2 with each request. */
class RequestOrWebSocket extends IncomingMessage {
  get upgrade(): boolean {
    return this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(_: boolean) {}
}

/** An HTTP server with limits, and with no timer while nobody is connected. */
export function createLimitedServer(
  handle: RequestListener,
  takeWebSocket?: (request: IncomingMessage, connection: Duplex, head: Buffer) => void,
): Server {
  const connections = new Connections();
  // Node.js would otherwise wake every 30 s to look for slow requests. Each connection has one timeout instead, for all its life.
  const options = {
    connectionsCheckingInterval: MAX_TIMER_MS,
    maxHeaderSize: MAX_HEADER_BYTES,
    keepAliveTimeout: 0,
    IncomingMessage: takeWebSocket ? RequestOrWebSocket : IncomingMessage,
  };
  const server = createServer(options, (request, response) => {
    connections.noteRequest(request.socket, response);
    // A board with no clock of its own would only mislead.
    response.sendDate = false;
    handle(request, response);
  });
  server.on('connection', (socket) => connections.admit(socket));
  if (takeWebSocket)
    server.on('upgrade', (request, connection, head) => {
      // An answer that is still to come would land inside the WebSocket.
      if (connections.get(request.socket)?.unanswered) return void connection.destroy();
      connections.delete(request.socket);
      takeWebSocket(request, connection, head);
    });
  server.setTimeout(SILENCE_MS, (socket: Socket) => {
    const connection = connections.get(socket);
    const { bytesRead } = socket;
    // If it was this process that was silent, an off may be waiting unread.
    if (!connection || !isWaiting(connection))
      void afterReading().then(() => socket.bytesRead === bytesRead && socket.destroy());
  });
  // Running out of descriptors costs that connection, and not the outputs.
  return server.on('error', () => undefined);
}
