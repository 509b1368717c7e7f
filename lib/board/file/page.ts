// The `page:` part of a board file.
import { isIP } from 'node:net';
import { LOOPBACK } from '../../api/addresses.js';
import type { PageConfig } from '../../api/page.js';
import type { Problems } from '../settings/problems.js';
import type { Tree } from '../settings/tree.js';
import { fieldsOf, filePath, pairNamed, pairsOf, scalar } from '../settings/values.js';

const EXAMPLE = 'page: { port: 8080, listen: 0.0.0.0 }';

const port = scalar('a whole number from 0 to 65535', (given) =>
  /^\d{1,5}$/.test(given) && Number(given) <= 65_535 ? Number(given) : undefined,
);

const listen = scalar(
  `an IP address of this machine with no port, such as ${LOOPBACK}, or 0.0.0.0 for all of them`,
  (given) => (given === 'localhost' ? LOOPBACK : isIP(given) ? given : undefined),
);

/** Relative paths start at `folder`, which is the board file's folder. */
export function readPage(tree: Tree, folder: string, problems: Problems): PageConfig | undefined {
  const pairs = pairsOf(tree, 'page', problems, EXAMPLE);
  if (!pairs) return undefined;
  const file = filePath(folder);
  const fields = fieldsOf(pairs, 'page', { port, listen, cert_file: file, key_file: file }, problems);
  if (!pairNamed(pairs, 'port')) problems.add(tree.at, `page needs a port, as in ${EXAMPLE}`);
  const [cert, key] = ['cert_file', 'key_file'].map((name) => pairNamed(pairs, name));
  if (!cert !== !key)
    problems.add((cert ?? key)?.key.at ?? tree.at, 'HTTPS needs both cert_file and key_file');
  return fields.port === undefined ? undefined : { listen: LOOPBACK, ...fields, port: fields.port };
}
