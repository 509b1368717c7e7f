// The page and the routes on a port of this machine, closed to other users and to other pages in the same browser.
import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { IncomingMessage, RequestListener, Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { BoardError } from '../api/errors.js';
import { errnoOf } from '../system/errno.js';
import { causeOf } from '../system/files.js';
import { refuse } from './answers.js';
import { createLimitedServer } from './server.js';

const HOST = '127.0.0.1';
/** With any port, since an SSH tunnel may have another. A name that an attacker's DNS could point here is none of these. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/i;

function sha256(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

function headersFor(page: string): Record<string, string> {
  const inline = (tag: string): string =>
    `'sha256-${sha256(page.slice(page.indexOf(`<${tag}>`) + tag.length + 2, page.indexOf(`</${tag}>`))).toString('base64')}'`;
  const sources = `script-src ${inline('script')}; style-src ${inline('style')}; connect-src 'self'; img-src data:`;
  return {
    'Content-Security-Policy': `default-src 'none'; ${sources}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`,
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Cross-Origin-Opener-Policy': 'same-origin',
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'no-referrer',
    'Cache-Control': 'no-store',
  };
}

/** The token is never a cookie: a browser sends those to every port of a host, and with other pages' requests. */
function objectionTo({ headers, url = '' }: IncomingMessage, tokenHash: Buffer): BoardError | undefined {
  const { host = '', origin, authorization = '' } = headers;
  if (!OWN_HOST.test(host)) return new BoardError('forbidden', `the Host must be ${HOST} or localhost`);
  if (origin !== undefined && origin !== `http://${host}`)
    return new BoardError('forbidden', 'other pages may not use this service');
  const token = /^Bearer (.*)/i.exec(authorization)?.[1] ?? /[?&]token=([^&]*)/.exec(url)?.[1] ?? '';
  if (timingSafeEqual(sha256(token), tokenHash)) return undefined;
  return new BoardError(
    'wrong_token',
    'the token is missing or wrong: use the whole address that was printed at the last start',
  );
}

/** The page's address holds the token. */
export async function servePage(
  port: number,
  handle: RequestListener,
): Promise<{ address: string; server: Server }> {
  const root = dirname(createRequire(import.meta.url).resolve('gpioline/package.json'));
  const page = readFileSync(join(root, 'dist/cli/page.html'), 'utf8');
  const headers = Object.entries(headersFor(page));
  const token = randomBytes(24).toString('hex');
  const tokenHash = sha256(token);

  const guarded: RequestListener = (request, response) => {
    for (const [name, value] of headers) response.setHeader(name, value);
    const objection = objectionTo(request, tokenHash);
    if (objection) refuse(response.setHeader('Connection', 'close'), objection);
    else if (request.method !== 'GET' || !/^\/(\?|$)/.test(request.url ?? '')) handle(request, response);
    else response.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8' }).end(page);
  };
  try {
    const server = createLimitedServer(guarded);
    await once(server.listen({ host: HOST, port }), 'listening');
    return { address: `http://${HOST}:${(server.address() as AddressInfo).port}/?token=${token}`, server };
  } catch (error) {
    const cause =
      errnoOf(error) === 'EADDRINUSE' ? 'it is in use; --port 0 picks a free one' : causeOf(error);
    throw new BoardError('port_failed', `cannot listen on port ${port}: ${cause}`);
  }
}
