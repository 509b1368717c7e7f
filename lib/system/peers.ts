// Loads optional peer dependencies. package.json accepts any version of them, since npm would otherwise refuse to
// install gpioline into a project that has an older one. So the version is checked here, when a peer is used.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { GpioError, ignoringErrors } from '../common/error.js';
import { contentOf } from './machine.js';

/** The oldest versions that the tests run with. */
export const OLDEST_PEERS = { mqtt: '5.17.0', '@modelcontextprotocol/server': '2.6.0' };

/**
 * Returns a package's version, or undefined if it is in no node_modules folder. It searches the folders itself, because
 * a package need not export its package.json.
 */
function installedVersion(name: string): string | undefined {
  let folders: string[] | null | undefined;
  // This fails in some bundles, where a package on the disk would not be the one that is used anyway.
  ignoringErrors(() => (folders = createRequire(import.meta.url).resolve.paths(name)));
  for (const folder of folders ?? []) {
    const manifest = contentOf(join(folder, name, 'package.json')).toString();
    if (manifest) return (JSON.parse(manifest) as { version?: string }).version;
  }
  return undefined;
}

function rankOf(version: string): number {
  return version.split('.', 3).reduce((rank, part) => rank * 10_000 + parseInt(part), 0);
}

/** Loads code that imports an optional peer. `need` starts the message for when that is missing or too old. */
export async function withPeer<Loaded>(
  name: keyof typeof OLDEST_PEERS,
  need: string,
  load: () => Promise<Loaded>,
): Promise<Loaded> {
  const howTo = (what: string): string => `npm install ${what} (with -g if gpioline is global)`;
  const [version, oldest] = [installedVersion(name), OLDEST_PEERS[name]];
  if (version !== undefined && rankOf(version) < rankOf(oldest))
    throw new GpioError(
      'UNSUPPORTED',
      `${need} in version ${oldest} or later, and found ${version}: ${howTo(`${name}@latest`)}`,
    );
  try {
    return await load();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}`)) throw error;
    throw new GpioError('UNSUPPORTED', `${need} beside gpioline: ${howTo(name)}`);
  }
}
