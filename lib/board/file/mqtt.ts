// The `mqtt:` part of a board file.
import {
  brokerMistakes,
  isPrefix,
  parseBrokerUrl,
  PREFIX_RULE,
  type BrokerUrl,
  type MqttConfig,
} from '../../api/broker.js';
import type { Problems } from '../settings/problems.js';
import type { Tree } from '../settings/tree.js';
import {
  boolean,
  fieldsOf,
  filePath,
  pairNamed,
  pairsOf,
  scalar,
  text,
  type Reader,
} from '../settings/values.js';

const EXAMPLE = 'url: mqtts://broker.example';

const asWritten = (key: string): string => key;

const prefix = scalar(PREFIX_RULE, (given) => (isPrefix(given) ? given : undefined));

const url: Reader<BrokerUrl> = (tree, _, problems) => {
  const parsed = parseBrokerUrl('text' in tree ? tree.text : '', asWritten);
  return typeof parsed === 'string' ? problems.add(tree.at, parsed) : parsed;
};

/** Relative paths start at `folder`, which is the board file's folder. */
export function readMqtt(tree: Tree, folder: string, problems: Problems): MqttConfig | undefined {
  // The error does not quote the value, since that may hold a password.
  if (!('pairs' in tree)) return problems.add(tree.at, `mqtt must be keys with values, as in ${EXAMPLE}`);
  const pairs = (pairsOf(tree, 'mqtt', problems, EXAMPLE) ?? []).filter(({ key }) => {
    if (/^pass(word|wd)?\b(?![-_ ]file)/i.test(key.text))
      return problems.add(
        key.at,
        'a password may not stand here: put it in a file, and name that as password_file',
      );
    return key.text.includes('@')
      ? problems.add(key.at, 'mqtt has no such key: put a space after the colon')
      : true;
  });
  const file = filePath(folder);
  const readers = {
    url,
    username: text,
    password_file: file,
    ca_file: file,
    cert_file: file,
    key_file: file,
    prefix,
    home_assistant: boolean,
    discovery_prefix: prefix,
  };
  const fields = fieldsOf(pairs, 'mqtt', readers, problems);
  if (!pairNamed(pairs, 'url')) problems.add(tree.at, `mqtt needs a url, as in ${EXAMPLE}`);
  if (!fields.url) return undefined;
  const config = { ...fields, url: fields.url };
  for (const [key, message] of brokerMistakes(config, asWritten))
    problems.add(pairNamed(pairs, key)?.key.at ?? tree.at, message);
  return config;
}
