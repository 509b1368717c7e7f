// Runs `gpioline serve`, and talks to it with Node.js's own HTTP client.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'vitest';
import { onTestFinished } from './concurrent.js';
import { BIN, ROOT, start, temporaryDirectory, tool } from './process.js';

export const GARAGE = readFileSync(join(ROOT, 'test/fixtures/garage.yaml'), 'utf8');
export const AUDITED = `${GARAGE}audit: audit.jsonl\n`;

/** Sends a request, and resolves with the response. `where` is `{ socketPath }` or `{ host, port }`, with any headers. */
export async function open(where, method, path, body?) {
  const sent = request({ agent: false, ...where, method, path });
  sent.on('error', () => undefined).end(typeof body === 'object' ? JSON.stringify(body) : body);
  const [response] = await once(sent, 'response');
  return response.on('error', () => undefined);
}

export async function call(...words) {
  const response = await open(...words);
  return { status: response.statusCode, body: await json(response) };
}

/** Collects an event stream's messages in a growing list. A named event appears as `{ [name]: data }`. */
export function messagesOf(response) {
  const messages = [];
  let unread = '';
  onTestFinished(() => void response.destroy());
  response.setEncoding('utf8').on('data', (text) => {
    const blocks = (unread + text).split('\n\n');
    unread = blocks.pop();
    for (const block of blocks) {
      const [, event, data] = /^(?:event: (\w+)\n)?data: ([^\n]*)$/.exec(block);
      messages.push(event ? { [event]: JSON.parse(data) } : JSON.parse(data));
    }
  });
  return messages;
}

export function clientOf(where) {
  const client = {
    call: (...words) => call(where, ...words),
    put: (name, value, more?) =>
      client.call('PUT', `/devices/${encodeURIComponent(name)}`, { value, ...more }),
    set: async (...words) => expect(await client.put(...words)).toMatchObject({ status: 200 }),
    value: async (name) => (await client.call('GET', `/devices/${encodeURIComponent(name)}`)).body.value,
    health: async () => (await client.call('GET', '/health')).body,
    press: async (name, closed) =>
      expect(await client.call('PUT', `/contacts/${name}`, { closed })).toMatchObject({ status: 200 }),
    watch: async (query = '') => messagesOf(await open(where, 'GET', `/events${query}`)),
  };
  return client;
}

/** Converts a page's address to the host, port and token that `call` and `clientOf` take. */
export function portOf(address) {
  const { hostname: host, port, searchParams } = new URL(address);
  return { host, port, headers: { Authorization: `Bearer ${searchParams.get('token')}` } };
}

export function refused(status, type, message = /./) {
  return {
    status,
    body: { error: expect.objectContaining({ type, message: expect.stringMatching(message) }) },
  };
}

/**
 * Starts a service without waiting for it to listen. `sim: ''` selects the real kernel. With no `board`, it
 * serves bare lines.
 */
export function launchService(
  board,
  { sim = 'rpi5', folder = temporaryDirectory(), words = [], bin = BIN, ...options } = {},
) {
  const [file, socket] = [`${folder}/board.yaml`, `${folder}/control`];
  const state = options.state ?? `${folder}/state.json`;
  if (board) writeFileSync(file, board);
  const all = [bin, 'serve', ...(board ? [file] : []), '--socket', socket, '--state', state, ...words];
  const running = start(process.execPath, all, { ...options, env: { GPIOLINE_SIM: sim, ...options.env } });
  return Object.assign(running, clientOf({ socketPath: socket }), {
    folder,
    socket,
    state,
    text: board,
    reload: (text) => (writeFileSync(file, text), call({ socketPath: socket }, 'POST', '/reload')),
    stored: () => JSON.parse(readFileSync(state, 'utf8')),
    ctl: (line, more?) => tool(['ctl', '--socket', socket, ...line.split(' ')], more),
    page: async (more = '') => (await tool(`ctl --socket ${socket} page${more}`)).stdout.trim(),
    stop: (signal = 'SIGTERM') => (running.child.kill(signal), running.ended),
  });
}

export async function startService(board, options?) {
  const service = launchService(board, options);
  await Promise.race([
    service.printed('listening on'),
    service.ended.then(({ stderr }) => expect(service.stdout, stderr).toContain('listening on')),
  ]);
  return Object.assign(service, { address: /http\S+/.exec(service.stdout)?.[0] });
}

/** Kills a service that `ctl` started when the test ends, since it is not a child of the test. Resolves with its pid. */
export async function adopt(socketPath) {
  const { pid } = await clientOf({ socketPath }).health();
  onTestFinished(async () => {
    const health = await clientOf({ socketPath })
      .health()
      .catch(() => undefined);
    if (health?.pid === pid) process.kill(pid, 'SIGKILL');
  });
  return pid;
}

/** Returns a seeded replacement for Math.random. */
export function seeded(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export const valuesOf = (service, ...names) => Promise.all(names.map(service.value));

/** Connects to the service's socket and sends the text. Resolves with the connection. */
export function rawRequest(service, text) {
  const socket = connect(service.socket).on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  return new Promise((resolve) => socket.write(text, () => resolve(socket)));
}

export const put = (name, value) =>
  `PUT /devices/${name} HTTP/1.1\r\nHost: x\r\nContent-Length: 11\r\n\r\n{"value":${value}}`;
