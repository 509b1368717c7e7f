// The options by which `ctl` and `mcp` reach a service or a broker.
import {
  brokerMistakes,
  isPrefix,
  parseBrokerUrl,
  PREFIX_RULE,
  type BrokerSettings,
} from '../../api/broker.js';
import type { Transport } from '../../api/transport.js';
import { openBrokerTransport } from '../../client/open.js';
import { SocketTransport } from '../../client/socket/socket-transport.js';
import { show } from '../../common/arguments.js';
import { Failure } from '../output/failure.js';
import { printError } from '../output/print.js';
import type { OptionSpec } from '../parsing/command.js';

type Key = keyof BrokerSettings;

export interface ClientValues {
  socket?: string;
  broker?: Partial<Record<Key, string>>;
}

const HELP: Record<Key, [value: string, help: string]> = {
  url: ['url', 'reach the boards on this MQTT broker, as in mqtts://host; devices are then board/device'],
  username: ['name', "the broker's user"],
  password_file: ['file', "the file that holds that user's password"],
  ca_file: ['file', "the CA that signed the broker's certificate, if it is a private one"],
  cert_file: ['file', 'a client certificate'],
  key_file: ['file', "that certificate's key"],
  prefix: ['topic', "the start of the boards' topics, gpioline by default"],
};

function longOf(key: Key): string {
  return key === 'url' ? 'broker' : key.replace('_', '-');
}

const spell = (key: Key): string => `--${longOf(key)}`;

export const BROKER_OPTIONS = (Object.keys(HELP) as Key[]).map((key): OptionSpec<ClientValues> => ({
  long: longOf(key),
  value: HELP[key][0],
  help: HELP[key][1],
  apply(text, { broker }) {
    if (text === '') throw new Failure(`${spell(key)} is empty`);
    return { broker: { ...broker, [key]: text } };
  },
}));

function toSettings({ socket, broker = {} }: ClientValues): BrokerSettings {
  const { url: text, prefix } = broker;
  if (text === undefined) throw new Failure(`${spell(Object.keys(broker)[0] as Key)} needs --broker`);
  if (socket !== undefined) throw new Failure('give --socket or --broker, not both');
  if (prefix !== undefined && !isPrefix(prefix))
    throw new Failure(`--prefix must be ${PREFIX_RULE}, not ${show(prefix)}`);
  const url = parseBrokerUrl(text, spell);
  if (typeof url === 'string') throw new Failure(url);
  const settings = { ...broker, url };
  const mistakes = brokerMistakes(settings, spell).map(([, message]) => message);
  if (mistakes.length > 0) throw new Failure(mistakes);
  return settings;
}

/** It connects to nothing yet. */
export async function openTransport(values: ClientValues, warn = printError): Promise<Transport> {
  if (!values.broker) return new SocketTransport(values.socket);
  return openBrokerTransport(toSettings(values), '--broker needs the mqtt package', warn);
}
