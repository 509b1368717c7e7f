// Decides who may use the page's port. A request must have the token, name the board in its Host header, and not come
// from another site.
import { constants, createHash, randomBytes, timingSafeEqual, X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { SecureContext } from 'node:tls';
import { hostOf, isLoopback } from '../api/addresses.js';
import { BoardError, toBoardError } from '../api/errors.js';
import type { PageConfig } from '../api/page.js';
import { readCertificates, readKey, toSecureContext } from '../system/certificates.js';

export const TOKEN = /^[\da-f]{48}$/;
/** Host names of a home network. Nobody can register them publicly, so no other site can use one for DNS rebinding. */
const HOME_NAME = /^[^.]+$|\.(local|lan|home|internal|localdomain|home\.arpa|fritz\.box)$/;

export interface Certificate {
  context: SecureContext;
  x509: X509Certificate;
}

export interface Credentials {
  token: string;
  listen: string;
  certificate?: Certificate;
}

export function makeToken(): string {
  return randomBytes(24).toString('hex');
}

export function sha256(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

export async function readCertificate(config: PageConfig): Promise<Certificate | undefined> {
  if (config.cert_file === undefined || config.key_file === undefined) return undefined;
  try {
    const cert = await readCertificates(config.cert_file, 'certificate');
    const key = await readKey(config.key_file, cert);
    // Renegotiation would let a client with no token ask for one costly handshake after another.
    const context = toSecureContext({ cert, key, secureOptions: constants.SSL_OP_NO_RENEGOTIATION });
    return { context, x509: new X509Certificate(cert) };
  } catch (cause) {
    const { type, message } = toBoardError(cause);
    throw new BoardError(type, `the page cannot use HTTPS: ${message}`);
  }
}

/** The names and addresses that a browser can open with this certificate. */
export function namesIn({ x509 }: Certificate): string[] {
  const entries = (x509.subjectAltName ?? '').split(', ');
  return entries.flatMap((entry) => /^(?:DNS|IP Address):([\w.:-]+)$/.exec(entry)?.[1] ?? []);
}

/** Whether a Host header names this board. Its port is ignored, since an SSH tunnel may use a different one. */
function isOwnHost(host: string, { listen, certificate }: Credentials): boolean {
  const name = /^(\[[\da-f:.]+\]|[\w.-]+?)\.?(:\d{1,5})?$/.exec(host.toLowerCase())?.[1];
  if (name === undefined) return false;
  if (['127.0.0.1', 'localhost', '[::1]', hostOf(listen)].includes(name)) return true;
  if (certificate?.x509.checkHost(name) !== undefined) return true;
  if (isLoopback(listen)) return false;
  return name.startsWith('[') || isIP(name) > 0 || HOME_NAME.test(name) || name === hostname().toLowerCase();
}

/**
 * Gives the reason to refuse a request, if there is one. The token is never taken from a cookie, since a browser sends
 * cookies to every port of a host, and with other sites' requests.
 */
export function objectionTo(request: IncomingMessage, credentials: Credentials): BoardError | undefined {
  const { host = '', origin, authorization = '' } = request.headers;
  if (!isOwnHost(host, credentials)) {
    const hosts = isLoopback(credentials.listen)
      ? '127.0.0.1 or localhost'
      : "the board's IP address, a name of the home network such as board.local, or a name in its certificate";
    return new BoardError('forbidden', `the Host must be ${hosts}`);
  }
  if (origin !== undefined && origin !== `${credentials.certificate ? 'https' : 'http'}://${host}`)
    return new BoardError('forbidden', 'other pages may not use this service');
  const token = /^Bearer (.*)/i.exec(authorization)?.[1] ?? /[?&]token=([^&]*)/.exec(request.url ?? '')?.[1];
  if (timingSafeEqual(sha256(token ?? ''), sha256(credentials.token))) return undefined;
  return new BoardError(
    'wrong_token',
    'the token is missing or wrong: "gpioline ctl page" gives the address',
  );
}
