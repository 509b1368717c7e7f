// Chooses the transport, from the options of `connect`, `ctl` or `mcp`.
import {
  brokerMistakes,
  exposedPasswordWarning,
  isPrefix,
  parseBrokerUrl,
  PREFIX_RULE,
  type BrokerSettings,
} from '../api/broker.js';
import { BoardError } from '../api/errors.js';
import type { Transport } from '../api/transport.js';
import { show } from '../common/arguments.js';
import { wantsSimulator } from '../http/socket-path.js';
import { SocketTransport } from './socket/socket-transport.js';

/** Where to connect, as the user typed it. The broker's settings have the same keys as in a board file. */
export interface Destination {
  socket?: string;
  broker?: Partial<Record<keyof BrokerSettings, string>>;
}

type OptionSpelling = (key: keyof BrokerSettings | 'socket') => string;

function toSettings({ socket, broker = {} }: Destination, spell: OptionSpelling): BrokerSettings {
  const refuse = (...messages: string[]): never => {
    throw new BoardError('invalid_argument', messages.join('; '), { messages });
  };
  const {
    url: text = refuse(`${spell(Object.keys(broker)[0] as keyof BrokerSettings)} needs ${spell('url')}`),
    prefix,
  } = broker;
  if (socket !== undefined) refuse(`give ${spell('socket')} or ${spell('url')}, not both`);
  if (prefix !== undefined && !isPrefix(prefix))
    refuse(`${spell('prefix')} must be ${PREFIX_RULE}, not ${show(prefix)}`);
  if ('password' in broker && 'password_file' in broker)
    refuse(`give ${spell('password')} or ${spell('password_file')}, not both`);
  const url = parseBrokerUrl(text, spell);
  const settings = { ...broker, url: typeof url === 'string' ? refuse(url) : url };
  const mistakes = brokerMistakes(settings, spell).map(([, message]) => message);
  return mistakes.length > 0 ? refuse(...mistakes) : settings;
}

/** Makes the transport, without connecting. `spell` gives an option's name as the user writes it, for error messages. */
export async function openTransport(
  destination: Destination,
  spell: OptionSpelling,
  warn: (message: string) => void,
): Promise<Transport> {
  if (Object.keys(destination.broker ?? {}).length === 0) return new SocketTransport(destination.socket);
  const settings = toSettings(destination, spell);
  const exposed = exposedPasswordWarning(settings);
  if (exposed) warn(exposed);
  // The broker's code is loaded on demand, since most clients use a socket.
  const { BrokerTransport } = await import('./broker/broker-transport.js');
  return BrokerTransport.create(settings, `${spell('url')} needs the mqtt package`, {
    simulated: wantsSimulator(),
    warn,
  });
}
