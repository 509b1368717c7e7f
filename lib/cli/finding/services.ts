// The options by which `ctl` and `mcp` reach a service or a broker.
import type { BrokerSettings } from '../../api/broker.js';
import type { Transport } from '../../api/transport.js';
import { openTransport, type Destination } from '../../client/open.js';
import { Failure } from '../output/failure.js';
import { printError } from '../output/print.js';
import type { OptionSpec } from '../parsing/command.js';

type Key = Exclude<keyof BrokerSettings, 'password'>;

const HELP: Record<Key, [value: string, help: string]> = {
  url: ['url', 'reach the boards on this MQTT broker, as in mqtts://host; devices are then board/device'],
  username: ['name', "the broker's user"],
  password_file: ['file', "the file that holds that user's password"],
  ca_file: ['file', "the CA that signed the broker's certificate, if it is a private one"],
  cert_file: ['file', 'a client certificate'],
  key_file: ['file', "that certificate's key"],
  prefix: ['topic', "the start of the boards' topics, gpioline by default"],
};

function longOf(key: string): string {
  return key === 'url' ? 'broker' : key.replace('_', '-');
}

const spell = (key: string): string => `--${longOf(key)}`;

export const BROKER_OPTIONS = (Object.keys(HELP) as Key[]).map((key): OptionSpec<Destination> => ({
  long: longOf(key),
  value: HELP[key][0],
  help: HELP[key][1],
  apply(text, { broker }) {
    if (text === '') throw new Failure(`${spell(key)} is empty`);
    return { broker: { ...broker, [key]: text } };
  },
}));

/** Makes the transport that the options ask for, without connecting yet. */
export function transportFromOptions({ socket, broker }: Destination, warn = printError): Promise<Transport> {
  return openTransport({ socket, broker }, spell, warn);
}
