import type { SecureContext } from 'node:tls';
import type { BrokerSettings } from '../../api/broker.js';
import { toBoardError } from '../../api/errors.js';
import { invalid } from '../../common/arguments.js';
import { readCertificates, readKey, readSecret, toSecureContext } from '../../system/certificates.js';

const MAX_PASSWORD_KIB = 16;

export interface Credentials {
  /** The password is a Buffer, since the `mqtt` package prints every string that it sends when `DEBUG` is set. */
  password?: Buffer;
  /** It is undefined unless the broker's URL asks for TLS. */
  secureContext?: SecureContext;
}

async function readPassword({ password, password_file: path }: BrokerSettings): Promise<Buffer | undefined> {
  if (path === undefined) return password === undefined ? undefined : Buffer.from(password);
  // Errors do not quote the path, since people sometimes put the password itself in this setting.
  const line = (await readSecret(path, 'the password file', MAX_PASSWORD_KIB)).replace(/[\r\n]+$/, '');
  if (line === '' || /[\r\n]/.test(line))
    throw invalid('the password file must have one line, which is the password');
  return Buffer.from(line);
}

async function readContext(settings: BrokerSettings): Promise<SecureContext> {
  const { ca_file: caFile, cert_file: certFile, key_file: keyFile } = settings;
  const ca = caFile && (await readCertificates(caFile, 'CA'));
  const cert = certFile && (await readCertificates(certFile, 'certificate'));
  const key = cert && (await readKey(keyFile as string, cert));
  return toSecureContext({ ca, cert, key });
}

/**
 * Reads the password and certificates. Each connection reads them again, so that a renewed certificate needs no
 * restart.
 */
export async function readCredentials(settings: BrokerSettings): Promise<Credentials> {
  try {
    const password = await readPassword(settings);
    return { password, secureContext: settings.url.secure ? await readContext(settings) : undefined };
  } catch (error) {
    throw toBoardError(error);
  }
}
