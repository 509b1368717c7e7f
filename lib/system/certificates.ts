// Reads the secrets and PEM files that a user names, off the event loop.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';
import { invalid, show } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import { toText } from '../common/text.js';
import { errnoOf } from './errno.js';
import { causeOf, readBoundedLater } from './files.js';

const MAX_PEM_KIB = 1024;

/** Caches the contents of pipes by path, since a pipe can be read only once. */
const piped = new Map<string, string>();

/** Reads a text file of at most `maxKib` KiB. `what` names the file in an error. */
export async function readSecret(path: string, what: string, maxKib: number): Promise<string> {
  try {
    const text = piped.get(path) ?? toText(await readBoundedLater(path, maxKib));
    if (!piped.has(path) && !(await stat(path)).isFile()) piped.set(path, text);
    return text;
  } catch (error) {
    const code = errnoOf(error) === 'EACCES' ? 'PERMISSION_DENIED' : 'INVALID_ARGUMENT';
    throw new GpioError(code, `cannot read ${what}: ${causeOf(error)}`);
  }
}

export async function readCertificates(path: string, kind: string): Promise<string> {
  const what = `the ${kind} file ${show(path)}`;
  const pem = await readSecret(path, what, MAX_PEM_KIB);
  try {
    new X509Certificate(pem);
  } catch {
    throw invalid(`${what} holds no certificate in PEM form`);
  }
  return pem;
}

export async function readKey(path: string, cert: string): Promise<string> {
  const what = 'the key file';
  const pem = await readSecret(path, what, MAX_PEM_KIB);
  let matches: boolean;
  try {
    matches = new X509Certificate(cert).checkPrivateKey(createPrivateKey(pem));
  } catch {
    throw invalid(`${what} holds no private key in PEM form, or the key has a passphrase`);
  }
  if (!matches) throw invalid(`${what} does not belong to the certificate`);
  return pem;
}

export function toSecureContext(options: SecureContextOptions): SecureContext {
  try {
    return createSecureContext(options);
  } catch (error) {
    throw invalid(`the certificates cannot be used: ${(error as Error).message}`);
  }
}
