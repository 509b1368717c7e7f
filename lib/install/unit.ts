// Makes the installed systemd unit from the package's unit, by naming the Node.js and the gpioline that are running now.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { show } from '../common/arguments.js';
import { packageFolder } from '../system/package-files.js';
import type { WantedFile } from './files.js';
import { refuse } from './step.js';

export const UNIT_FILE = '/etc/systemd/system/gpioline.service';

/** The unit's ProtectHome setting hides these folders from the service. */
export const HOME_FOLDER = /^\/(home|root|run\/user)\//;
/** The unit's PrivateTmp setting hides these folders, and a reboot may empty them. */
export const TEMPORARY_FOLDER = /^\/(var\/)?tmp\//;

const SEAL = '# Checksum of the lines below: ';
/** The SHA-256 of the first release's unit, which people copied into place by hand. */
const FIRST_RELEASED_UNIT = 'b1fb316160eb70d6a8b0fe28f5f4eff0fcd1fbeab794b708cd60669a5dc29b29';

function checksumOf(...parts: (string | Buffer)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
}

function packagedUnit(): string {
  return readFileSync(join(packageFolder(), 'systemd/gpioline.service'), 'utf8');
}

export function isUneditedUnit(file: Buffer): boolean {
  const text = file.toString();
  const body = text.slice(text.indexOf('\n') + 1);
  return (
    text === `${SEAL}${checksumOf(body)}\n${body}` ||
    text === packagedUnit() ||
    checksumOf(file) === FIRST_RELEASED_UNIT
  );
}

/** Changes with every upgrade of Node.js or gpioline. The unit then changes too, which is what restarts the service. */
function buildId(commandFolder: string): string {
  const files = readdirSync(commandFolder).sort();
  return checksumOf(process.version, ...files.map((name) => readFileSync(join(commandFolder, name))));
}

function requireUsablePath(what: string, path: string): void {
  if (TEMPORARY_FOLDER.test(path) || path.includes('/_npx/'))
    refuse(`${what} runs from a temporary folder, ${show(path)}: install it globally, and run that copy`);
  // systemd gives each of these characters a meaning, even between quotes.
  if (/["'\\$%:\p{Cc}]/u.test(path))
    refuse(`the path of ${what}, ${show(path)}, has a character that a systemd unit cannot hold: move it`);
}

/** Lets the service see its own code in a home folder, where nvm puts it, while the rest of that folder stays hidden. */
function homeSettings(node: string, gpioline: string): string {
  // The outermost node_modules also holds the packages that gpioline loads, such as koffi and mqtt.
  const packages = /^.*?\/node_modules(?=\/)/.exec(gpioline)?.[0] ?? gpioline;
  const binds = [node, packages]
    .filter((path) => HOME_FOLDER.test(path))
    .map((path) => `BindReadOnlyPaths="${path}"`);
  return binds.length > 0 ? ['ProtectHome=tmpfs', ...binds].join('\n') : 'ProtectHome=yes';
}

export function unitFile(): WantedFile {
  const [node, gpioline] = [process.execPath, packageFolder()];
  requireUsablePath('Node.js', node);
  requireUsablePath('gpioline', gpioline);
  const commandFolder = join(gpioline, 'dist/cli');
  const settings = packagedUnit()
    .replace(/^.*?(?=^\[Unit\])/ms, '')
    .replaceAll('/usr/bin/env gpioline', `"${node}" "${commandFolder}/gpioline.cjs"`)
    .replace('ProtectHome=yes', homeSettings(node, gpioline));
  const body = `# "gpioline install" wrote this file. To change a setting, use "systemctl edit gpioline", which survives an upgrade.
# Build: ${buildId(commandFolder)}
${settings}`;
  return {
    path: UNIT_FILE,
    content: Buffer.from(`${SEAL}${checksumOf(body)}\n${body}`),
    what: `a systemd unit that runs this gpioline on ${node}`,
    isUnedited: isUneditedUnit,
  };
}
