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
/** This many of the most recent connections never count as idle, since their requests may not have been read yet. */
const NEWCOMERS = 8;
const MAX_HEADER_BYTES = 16 * 1024;
const SILENCE_MS = 30_000;
/** A connection with this many unanswered requests is not read until it has fewer. */
const MAX_UNANSWERED = 64;

interface Connection {
  latest?: ServerResponse;
  unanswered: number;
  /** A sequence number, which is highest for the connection that was active last. */
  lastHeard: number;
}

/** Whether the connection is waiting for an answer or for events, rather than idle. */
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
    // Node.js resumes a socket after each request, so one with too many unanswered requests must be paused again.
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

  /**
   * Drops a connection to admit a new one, which may bring an off. It picks an idle or stalled connection first, then
   * one that waits for an answer, and an event stream last.
   */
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

/**
 * A request that counts as an upgrade only for a WebSocket. Node.js would treat every Upgrade header as one, and Java's
 * client offers HTTP/2 in that header with each request.
 */
class RequestOrWebSocket extends IncomingMessage {
  get upgrade(): boolean {
    return this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(_: boolean) {}
}

/** Creates an HTTP server that limits its connections and requests, and runs no timer while nobody is connected. */
export function createLimitedServer(
  handle: RequestListener,
  takeWebSocket?: (request: IncomingMessage, connection: Duplex, head: Buffer) => void,
): Server {
  const connections = new Connections();
  // By default Node.js wakes every 30 s to look for slow requests. Each connection has an idle timeout instead.
  const options = {
    connectionsCheckingInterval: MAX_TIMER_MS,
    maxHeaderSize: MAX_HEADER_BYTES,
    keepAliveTimeout: 0,
    IncomingMessage: takeWebSocket ? RequestOrWebSocket : IncomingMessage,
  };
  const server = createServer(options, (request, response) => {
    connections.noteRequest(request.socket, response);
    // Leave out the Date header, which would be wrong on a board with no real-time clock.
    response.sendDate = false;
    handle(request, response);
  });
  server.on('connection', (socket) => connections.admit(socket));
  if (takeWebSocket)
    server.on('upgrade', (request, connection, head) => {
      // The answer to an earlier request would be written into the WebSocket's stream.
      if (connections.get(request.socket)?.unanswered) return void connection.destroy();
      connections.delete(request.socket);
      takeWebSocket(request, connection, head);
    });
  server.setTimeout(SILENCE_MS, (socket: Socket) => {
    const connection = connections.get(socket);
    const { bytesRead } = socket;
    // The timeout also fires after this process was paused, when an off may be waiting unread. So read before closing.
    if (!connection || !isWaiting(connection))
      void afterReading().then(() => socket.bytesRead === bytesRead && socket.destroy());
  });
  // A failed accept, as when file descriptors run out, must not end the process that holds the outputs.
  return server.on('error', () => undefined);
}
