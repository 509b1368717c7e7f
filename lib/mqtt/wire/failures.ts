// Why a connection ended, or the broker refused something, in words.
import type { BrokerSettings } from '../../api/broker.js';
import { BoardError } from '../../api/errors.js';

const LOGIN = 'it did not accept the login';

/** By MQTT's reason codes, and by the codes of Node.js and OpenSSL. */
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

/** A caller that has sent a command must turn the type `not_sent` into `no_answer`. */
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

/** `what` is the message or the subscription, and `code` the broker's reason code. */
export function explainRefusal(what: string, code: number, reason = `reason code ${code}`): BoardError {
  const advice = code === NOT_AUTHORIZED ? ': check its access list' : '';
  return new BoardError('permission_denied', `the broker refuses ${what} (${reason})${advice}`);
}

/** The `mqtt` package gives this error no code of its own. */
export function isStrayPubackCode({ message }: Error): boolean {
  return message.includes('Invalid puback reason code');
}
