import { createPrivateKey, X509Certificate } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { createSecureContext, type SecureContext } from 'node:tls';
import type { BrokerSettings } from '../../api/broker.js';
import { BoardError } from '../../api/errors.js';
import { show } from '../../common/arguments.js';
import { toText } from '../../common/text.js';
import { errnoOf } from '../../system/errno.js';
import { causeOf, readBoundedLater } from '../../system/files.js';

const MAX_PASSWORD_KIB = 16;
const MAX_PEM_KIB = 1024;

/** What came from pipes, which can be read only once. */
const piped = new Map<string, string>();

export interface Credentials {
  /** Bytes, since the `mqtt` package prints every string that it sends when `DEBUG` is set. */
  password?: Buffer;
  /** Only for TLS. */
  secureContext?: SecureContext;
}

function unusable(message: string): BoardError {
  return new BoardError('invalid_argument', message);
}

async function read(path: string, what: string, maxKib: number): Promise<string> {
  try {
    const text = piped.get(path) ?? toText(await readBoundedLater(path, maxKib));
    if (!piped.has(path) && !(await stat(path)).isFile()) piped.set(path, text);
    return text;
  } catch (error) {
    const type = errnoOf(error) === 'EACCES' ? 'permission_denied' : 'invalid_argument';
    throw new BoardError(type, `cannot read ${what}: ${causeOf(error)}`);
  }
}

async function readPassword(path: string): Promise<Buffer> {
  // Its path is not quoted, since the password itself is sometimes written there.
  const password = (await read(path, 'the password file', MAX_PASSWORD_KIB)).replace(/[\r\n]+$/, '');
  if (password === '' || /[\r\n]/.test(password))
    throw unusable('the password file must have one line, which is the password');
  return Buffer.from(password);
}

async function readCertificates(path: string, kind: string): Promise<string> {
  const what = `the ${kind} file ${show(path)}`;
  const pem = await read(path, what, MAX_PEM_KIB);
  try {
    new X509Certificate(pem);
  } catch {
    throw unusable(`${what} holds no certificate in PEM form`);
  }
  return pem;
}

async function readKey(path: string, cert: string): Promise<string> {
  const what = 'the key file';
  const pem = await read(path, what, MAX_PEM_KIB);
  let matches: boolean;
  try {
    matches = new X509Certificate(cert).checkPrivateKey(createPrivateKey(pem));
  } catch {
    throw unusable(`${what} holds no private key in PEM form, or the key has a passphrase`);
  }
  if (!matches) throw unusable(`${what} does not belong to the certificate`);
  return pem;
}

/** Called for each connection, so that a renewed certificate needs no restart. */
export async function readCredentials(settings: BrokerSettings): Promise<Credentials> {
  const {
    url,
    password,
    password_file: passwordFile,
    ca_file: caFile,
    cert_file: certFile,
    key_file: keyFile,
  } = settings;
  const credentials: Credentials = {
    password:
      passwordFile !== undefined
        ? await readPassword(passwordFile)
        : password === undefined
          ? undefined
          : Buffer.from(password),
  };
  if (!url.secure) return credentials;
  const ca = caFile && (await readCertificates(caFile, 'CA'));
  const cert = certFile && (await readCertificates(certFile, 'certificate'));
  const key = cert && (await readKey(keyFile as string, cert));
  try {
    return { ...credentials, secureContext: createSecureContext({ ca, cert, key }) };
  } catch (error) {
    throw unusable(`the certificates cannot be used: ${(error as Error).message}`);
  }
}
