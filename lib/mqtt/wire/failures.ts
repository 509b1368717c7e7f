// Explains in words why a connection ended, or why the broker refused something.
import type { BrokerSettings } from '../../api/broker.js';
import { BoardError } from '../../api/errors.js';

const LOGIN = 'it did not accept the login';

/** Explanations of a failed login or TLS handshake, by MQTT's reason code or by the error code of Node.js or OpenSSL. */
const REJECTIONS: [RegExp, string][] = [
  [/^(4|5|134|135)$/, LOGIN],
  [/^(1|132)$/, 'it does not speak MQTT 5'],
  [/ALTNAME_INVALID/, "its certificate is for another host's name"],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/, "its certificate is not valid now, by this machine's clock"],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    'its certificate is not signed by a CA that is trusted here, and a private CA needs its file named',
  ],
  [/ALERT_CERTIFICATE_REQUIRED/, 'it wants a client certificate'],
  [
    /ALERT_(UNKNOWN_CA|BAD_CERTIFICATE|CERTIFICATE_|DECRYPT_ERROR)/,
    'it did not accept the client certificate',
  ],
];

const OUTAGES: [RegExp, string][] = [
  [/^ECONNREFUSED$/, 'nothing is listening there'],
  [/^(ENOTFOUND|EAI_AGAIN)$/, "the host's name cannot be looked up"],
  [/^E(HOST|NET)UNREACH$/, 'the host cannot be reached'],
  [/WRONG_VERSION_NUMBER/, 'it does not speak TLS on that port'],
];

export const CLOSED_BY_BROKER = Object.assign(new Error('it closed the connection'), { code: 'ECONNRESET' });

/**
 * Explains why a connection failed or ended. A caller that has sent a command must change the type `not_sent` to
 * `no_answer`.
 */
export function explainFailure(
  error: Error,
  { url, username, cert_file: cert }: BrokerSettings,
  wasOpen: boolean,
): BoardError {
  const code = String((error as { code?: unknown }).code);
  const wordsIn = (table: [RegExp, string][]): string | undefined =>
    table.find(([pattern]) => pattern.test(code))?.[1];
  const start = `${wasOpen ? 'lost' : 'cannot connect to'} the broker ${url.text}`;
  const isAnonymous = username === undefined && cert === undefined;
  const words = wordsIn(REJECTIONS);
  const rejection = words === LOGIN && isAnonymous ? 'it wants a username' : words;
  if (rejection && !wasOpen) return new BoardError('permission_denied', `${start}: ${rejection}`);
  if (!/^(ECONNRESET|EPIPE)$/.test(code))
    return new BoardError('not_sent', `${start}: ${wordsIn(OUTAGES) ?? error.message.slice(0, 200)}`);
  const question = url.secure
    ? 'is that its port for TLS, does it want a client certificate, or is it too old for MQTT 5?'
    : 'does that port need mqtts://, or is the broker too old for MQTT 5?';
  return new BoardError('not_sent', `${start}: ${CLOSED_BY_BROKER.message}${wasOpen ? '' : `; ${question}`}`);
}

const NOT_AUTHORIZED = 0x87;

/** Makes the error for a refusal. `what` names the message or the subscription, and `code` is the broker's reason code. */
export function explainRefusal(what: string, code: number, reason = `reason code ${code}`): BoardError {
  const advice = code === NOT_AUTHORIZED ? ': check its access list' : '';
  return new BoardError('permission_denied', `the broker refuses ${what} (${reason})${advice}`);
}

/**
 * Whether the broker sent a PUBACK with an invalid reason code. The `mqtt` package marks this error only by its
 * message.
 */
export function isStrayPubackCode({ message }: Error): boolean {
  return message.includes('Invalid puback reason code');
}
