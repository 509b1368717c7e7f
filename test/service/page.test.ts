// The board file's `page:`, its token's file, and `ctl page`.
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { stripVTControlCharacters } from 'node:util';
import jsQR from 'jsqr';
import { expect, test } from 'vitest';
import { failure, onTerminal, temporaryDirectory, tool } from '../support/process.js';
import { call, clientOf, launchService, open, portOf, refused, startService } from '../support/service.js';

const DEVICES = 'devices: { heater: { type: output, line: GPIO22 } }\n';
const BOARD = `${DEVICES}audit: audit.jsonl\npage: { port: 0 }\n`;
/** Format 1 of the token's file, which every later release must read. */
const STORED = '0123456789abcdef0123456789abcdef0123456789abcdef\n';

const tokenOf = (address) => new URL(address).searchParams.get('token');

async function startWithFile(contents, mode = 0o600) {
  const folder = temporaryDirectory();
  writeFileSync(`${folder}/state.json.token`, contents, { mode });
  return Object.assign(await startService(BOARD, { folder }), { tokenFile: `${folder}/state.json.token` });
}

test('the token is in a private file beside the state, lasts through a kill, and is in no output or log', async () => {
  const first = await startService(BOARD);
  const address = await first.page();
  const [token, file] = [tokenOf(address), `${first.state}.token`];
  expect([readFileSync(file, 'utf8'), statSync(file).mode & 0o777]).toEqual([`${token}\n`, 0o600]);
  await clientOf(portOf(address)).set('heater', 1);
  await call(portOf(address), 'PUT', `/devices/nothing?token=${token}`, { value: 1 });
  const { stdout, stderr } = await first.stop('SIGKILL');
  expect(stdout).toContain('"gpioline ctl page" gives its address');
  expect(stdout + stderr + readFileSync(`${first.folder}/audit.jsonl`, 'utf8')).not.toContain(token);
  expect(tokenOf(await (await startService(BOARD, { folder: first.folder })).page())).toBe(token);
});

test.each([
  ['as it is written', STORED],
  ['as Notepad saves it', Buffer.from(`\ufeff${STORED.trim()}\r\n`, 'utf16le')],
])('a stored token opens %s', async (_, contents) => {
  const service = await startWithFile(contents);
  expect([tokenOf(await service.page()), (await service.health()).status]).toEqual([STORED.trim(), 'ok']);
});

test('a new token ends the old one at once, with its streams and its half-sent commands', async () => {
  const service = await startWithFile(STORED);
  const old = portOf(await service.page());
  const stream = (await open(old, 'GET', '/events')).resume();
  const halfSent = connect(old.port, old.host).on('error', () => undefined);
  const head = `Host: localhost\r\nExpect: 100-continue\r\nContent-Length: 11`;
  halfSent.write(`PUT /devices/heater?token=${STORED.trim()} HTTP/1.1\r\n${head}\r\n\r\n`);
  await once(halfSent, 'data');
  const ended = [stream, halfSent].map((each) => new Promise((resolve) => each.on('close', resolve)));

  const address = await service.page(' --new-token');
  halfSent.write('{"value":1}');
  await Promise.all(ended);
  expect(await call(old, 'GET', '/health')).toEqual(refused(401, 'wrong_token', /ctl page/));
  expect(await clientOf(portOf(address)).value('heater')).toBe(0);
  expect(readFileSync(service.tokenFile, 'utf8')).toBe(`${tokenOf(address)}\n`);
  for (const method of ['GET', 'POST'])
    expect(await call(portOf(address), method, '/page')).toEqual(refused(403, 'forbidden', /socket/));
});

test.each(['', 'secret\n', STORED + STORED])(
  'a token file that holds %j is left alone and opens nothing, and the board runs',
  async (contents) => {
    const service = await startWithFile(contents);
    const address = await service.page();
    expect((await service.health()).problems).toEqual([
      expect.stringMatching(/token file .*48 digits.*--new-token/),
    ]);
    const guess = { ...portOf(address), headers: { Authorization: `Bearer ${contents.split('\n')[0]}` } };
    expect(await call(guess, 'GET', '/health')).toEqual(refused(401, 'wrong_token'));
    await clientOf(portOf(address)).set('heater', 1);
    expect(readFileSync(service.tokenFile, 'utf8')).toBe(contents);
    await service.page(' --new-token');
    expect((await service.health()).problems).toEqual([]);
  },
);

test('a token that others can read, or that cannot be replaced on the disk, is reported', async () => {
  const first = await startWithFile(STORED);
  await first.stop();
  chmodSync(first.tokenFile, 0o644);
  const service = await startService(BOARD, { folder: first.folder });
  const old = portOf(await service.page());
  expect(service.stderr).toContain('other users can get');
  mkdirSync(`${first.tokenFile}.new/in-the-way`, { recursive: true });
  expect(await service.ctl('page --new-token')).toEqual(
    failure(expect.stringContaining('a restart would bring it back')),
  );
  expect(await call(old, 'GET', '/health')).toEqual(refused(401, 'wrong_token'));
});

test('--port alone stores nothing, and with page: it only chooses the port', async () => {
  const alone = await startService(DEVICES, { words: ['--port', '0'] });
  expect([await alone.page(), existsSync(`${alone.state}.token`)]).toEqual([alone.address, false]);
  const taken = `${DEVICES}page: { port: ${new URL(alone.address).port} }`;
  expect(await launchService(taken).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('it is in use'),
  });
  const both = await startService(taken, { words: ['--port', '0'] });
  expect(readFileSync(`${both.state}.token`, 'utf8').trim()).toBe(tokenOf(await both.page()));
  expect(await both.reload(DEVICES)).toEqual(refused(409, 'restart_needed', /"page"/));
});

test('on a terminal, ctl page shows a QR code of the address', async () => {
  const service = await startService(BOARD);
  const { stdout } = await onTerminal(`node $BIN ctl --socket ${service.socket} page`).ended;
  const lines = stripVTControlCharacters(stdout).match(/^[ ▀▄█]+(?=\r)/gm);
  const rows = lines.flatMap((line) =>
    ['▀█', '▄█'].map((dark) => [...line].map((cell) => dark.includes(cell))),
  );
  const thrice = (items) => items.flatMap((item) => [item, item, item]);
  const pixels = thrice(rows).flatMap((row) =>
    thrice(row).flatMap((isDark) => new Array(4).fill(isDark ? 0 : 255)),
  );
  const { data } = jsQR(Uint8ClampedArray.from(pixels), 3 * rows[0].length, 3 * rows.length);
  expect([data, stdout]).toEqual([await service.page(), expect.stringContaining(data)]);
});

test('ctl page says what is missing', async () => {
  const service = await startService(DEVICES);
  expect(await service.ctl('page')).toEqual(
    failure(expect.stringContaining('this service has no page: add')),
  );
  expect(await service.ctl('list --new-token')).toEqual(failure(expect.stringContaining('only with page')));
});

test.each([
  ['page: 8080', 1, 'page must be keys with values'],
  ['page:', 1, 'page must be keys with values'],
  ['page: { listen: 0.0.0.0 }', 1, 'page needs a port'],
  ['page: { port: 80800 }', 1, 'port must be a whole number'],
  ['page: { port: 8080, listen: "0.0.0.0:8080" }', 1, 'listen must be an IP address'],
  ['page: { port: 8080, cert_file: a.pem }', 1, 'needs both cert_file and key_file'],
  ['page: { port: 8080, token: secret }', 1, 'page has no key "token"'],
  ['page: { port: 8080, listen: 0.0.0.0 }', 0, 'the page is plain HTTP on 0.0.0.0'],
  ['page: { port: 8080, listen: "::" }', 0, 'the page is plain HTTP on ::'],
  ['page: { port: 8080, cert_file: a.pem, key_file: b.pem }', 0, 'cannot read the certificate file'],
])('--check of %s ends with %i, and says why', async (line, status, message) => {
  const path = `${temporaryDirectory()}/board.yaml`;
  writeFileSync(path, `${DEVICES}${line}\n`);
  expect(await tool(['--sim=rpi5', 'serve', '--check', path])).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
});

test('the port answers HEAD, a 401, an offer of HTTP/2 and a client that closes its side, as HTTP asks', async () => {
  const service = await startService(BOARD);
  const where = portOf(await service.page());
  for (const path of ['/', '/devices', '/devices/heater', '/health', '/metrics', '/events']) {
    const [head, get] = [await open(where, 'HEAD', path), await open(where, 'GET', path)];
    expect([head.statusCode, head.headers['content-type'], await text(head)]).toEqual([
      200,
      get.headers['content-type'],
      '',
    ]);
    get.destroy();
  }
  expect((await open(where, 'POST', '/health')).headers.allow).toBe('GET, HEAD');
  const locked = await open({ ...where, headers: {} }, 'GET', '/');
  expect([locked.statusCode, locked.headers['www-authenticate']]).toEqual([401, 'Bearer realm="gpioline"']);

  const offer = { ...where, headers: { ...where.headers, Connection: 'Upgrade', Upgrade: 'h2c' } };
  expect(await call(offer, 'PUT', '/devices/heater', { value: 1 })).toMatchObject({ status: 200 });
  const upgrade =
    'Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==';
  const start = `HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${where.headers.Authorization}\r\n`;
  const piled = connect(where.port, where.host);
  piled.write(`GET /health ${start}\r\nGET /feed ${start}${upgrade}\r\n\r\n`);
  expect(await text(piled)).not.toContain('HTTP/1.1 101');
  const request = `GET /health HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${where.headers.Authorization}\r\n\r\n`;
  expect(await text(connect(where.port, where.host).end(request))).toMatch(/^HTTP\/1.1 200/);
});
