import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { ListenOptions, Socket } from 'node:net';
import { MAX_TIMER_MS } from '../system/timers.js';

const MAX_CONNECTIONS = 128;
const MAX_HEADER_BYTES = 16 * 1024;
const SILENCE_MS = 30_000;

/** An HTTP server with limits, and with no timer while nobody is connected. It is bound when this returns. */
export async function listen(where: ListenOptions, handle: RequestListener): Promise<Server> {
  const latest = new WeakMap<Socket, ServerResponse>();
  // Node.js would otherwise wake every 30 s to look for slow requests. Each connection has one timeout instead, for all its life.
  const options = {
    connectionsCheckingInterval: MAX_TIMER_MS,
    maxHeaderSize: MAX_HEADER_BYTES,
    keepAliveTimeout: 0,
  };
  const server = createServer(options, (request, response) => {
    latest.set(request.socket, response);
    // A board with no clock of its own would only mislead.
    response.sendDate = false;
    handle(request, response);
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(SILENCE_MS, (socket: Socket) => {
    const response = latest.get(socket);
    const isOurTurn = response?.req.complete && !response.writableEnded;
    if (!isOurTurn) socket.destroy();
  });
  await once(server.listen(where), 'listening');
  // Running out of descriptors costs that connection, and not the outputs.
  return server.on('error', () => undefined);
}
