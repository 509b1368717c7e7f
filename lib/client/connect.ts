import type { BrokerSettings } from '../api/broker.js';
import type { Transport } from '../api/transport.js';
import { invalid, toRecord } from '../common/arguments.js';
import { toObject } from '../common/objects.js';
import { BoardClient } from './board-client.js';
import { openTransport } from './open.js';
import { asUnsent } from './sender.js';

/** The options of `connect`. With none of them, it finds the socket as `gpioline ctl` does. */
export interface ConnectOptions {
  /** The service's socket. Default `$GPIOLINE_SOCKET`, or else the usual ones. */
  socket?: string;
  /** A broker to use in place of a socket, as in `'mqtts://host'`. It needs the mqtt package. Devices are then `board/device`. */
  broker?: string;
  /** The broker's user. */
  username?: string;
  /** That user's password. */
  password?: string;
  /** The file that holds that user's password, in place of `password`. */
  passwordFile?: string;
  /** The CA that signed the broker's certificate, if it is a private one. */
  caFile?: string;
  /** A client certificate. */
  certFile?: string;
  /** That certificate's key. */
  keyFile?: string;
  /** The start of the boards' topics. Default `'gpioline'`. */
  prefix?: string;
}

const BROKER_OPTIONS: Record<keyof BrokerSettings, keyof ConnectOptions> = {
  url: 'broker',
  username: 'username',
  password: 'password',
  password_file: 'passwordFile',
  ca_file: 'caFile',
  cert_file: 'certFile',
  key_file: 'keyFile',
  prefix: 'prefix',
};

function transportFor(options: unknown): Transport | Promise<Transport> {
  // No message quotes a value, since it may be a password, or a URL with one in it.
  if (!toObject(options)) throw invalid('connect takes an object of options, as in { socket } or { broker }');
  const given = toRecord(options, 'option', ['socket', ...Object.values(BROKER_OPTIONS)]);
  for (const [name, value] of Object.entries(given))
    if (value !== undefined && (typeof value !== 'string' || value === ''))
      throw invalid(`${name} must be a string that is not empty`);
  const { socket, ...texts } = given as ConnectOptions;
  // `broker: undefined` usually comes from an unset variable. Falling back to the socket would switch this machine's
  // relays.
  if ('broker' in texts && texts.broker === undefined && socket === undefined)
    throw invalid('broker is undefined: give its URL, or leave the option out');
  const broker = Object.fromEntries(
    Object.entries(BROKER_OPTIONS).flatMap(([key, name]) =>
      given[name] === undefined ? [] : [[key, given[name] as string]],
    ),
  );
  const spell = (key: keyof BrokerSettings | 'socket'): string =>
    key === 'socket' ? key : BROKER_OPTIONS[key];
  return openTransport({ socket, broker }, spell, (message) => process.emitWarning(message));
}

/**
 * Connects to `gpioline serve`, on this machine or through a broker. It rejects with the type `'not_sent'` if there is
 * none to reach. Once it has resolved, the client reconnects by itself.
 *
 * @example
 * const board = await connect();
 * await board.toggle('light');
 */
export async function connect(options: ConnectOptions = {}): Promise<BoardClient> {
  let transport: Transport | undefined;
  try {
    transport = await transportFor(options);
    await transport.connect();
    return new BoardClient(transport);
  } catch (error) {
    await transport?.close();
    throw asUnsent(error);
  }
}
