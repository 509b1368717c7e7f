import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Pauses } from '../../lib/http/pauses.js';
import { temporaryDirectory } from '../support/process.js';

const SILENCE_MS = 60_000;

/** Returns a Pauses that last saw the process running at 0 ms, with the clock at SILENCE_MS. */
function afterSilence() {
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const pauses = new Pauses();
  const onSignal = process.listeners('SIGCONT').at(-1);
  onTestFinished(() => {
    now.mockRestore();
    process.off('SIGCONT', onSignal);
  });
  now.mockReturnValue(SILENCE_MS);
  return pauses;
}

test('requests count as old when SIGCONT is heard a turn after the first of them', async () => {
  const pauses = afterSilence();
  const first = pauses.sentAtMs();
  await nextTurn();
  process.emit('SIGCONT');
  expect(await Promise.all([first, pauses.sentAtMs()])).toEqual([0, 0]);
});

test('a request counts as old if its connection waited through a pause for a TLS handshake', async () => {
  const pauses = afterSilence();
  process.emit('SIGCONT');
  performance.now.mockReturnValue(SILENCE_MS + 5);
  await vi.waitFor(() => expect(pauses.sentAtMs()).toBe(SILENCE_MS + 5));
  performance.now.mockReturnValue(SILENCE_MS + 20);
  expect([pauses.sentAtMs(SILENCE_MS), pauses.sentAtMs(SILENCE_MS + 10)]).toEqual([0, SILENCE_MS + 20]);
});

test('with no signal, requests count as new and keep their order', async () => {
  const pauses = afterSilence();
  const decided = [];
  const send = async (name) => decided.push([name, await pauses.sentAtMs()]);
  const first = send('on');
  await nextTurn();
  await Promise.all([first, send('off')]);
  expect(decided).toEqual([
    ['on', SILENCE_MS],
    ['off', SILENCE_MS],
  ]);
  expect(pauses.sentAtMs()).toBe(SILENCE_MS);
});

test('a client that closes its side as it sends, as socat does, is answered after a silence', async () => {
  const pauses = afterSilence();
  const path = `${temporaryDirectory()}/socket`;
  const server = createServer(async (_, response) => response.end(`sent at ${await pauses.sentAtMs()}`));
  server.on('connection', () => pauses.noteArrival());
  onTestFinished(() => void server.close());
  await once(server.listen(path), 'listening');
  const client = connect(path).end('GET / HTTP/1.1\r\nHost: x\r\n\r\n');
  expect(await text(client)).toContain(`sent at ${SILENCE_MS}`);
});
