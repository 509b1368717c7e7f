// Where the state is kept, and how its file is read and replaced.
import { constants, existsSync, readlinkSync, statSync } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { isSimulated } from '../../system/current.js';
import { identityAt, readBounded } from '../../system/files.js';
import type { Lock } from '../../system/lock.js';
import { copyOf, parseState, type State } from './state-format.js';

const MAX_KIB = 1024;
const { O_WRONLY, O_CREAT, O_EXCL } = constants;

export function defaultStatePath(): string {
  const { STATE_DIRECTORY, XDG_STATE_HOME } = process.env;
  const own = (): string =>
    join(XDG_STATE_HOME?.startsWith('/') ? XDG_STATE_HOME : join(homedir(), '.local/state'), 'gpioline');
  // systemd separates several folders by colons. The simulator has its own file, so that it never changes a real meter's total.
  return join(STATE_DIRECTORY?.split(':')[0] || own(), isSimulated() ? 'simulated.json' : 'state.json');
}

/**
 * Resolves a path that is a symbolic link. A read-only system may link the file to a writable disk, and renaming over
 * the link would replace the link itself.
 */
export function behindLinks(path: string, linksLeft = 8): string {
  try {
    return linksLeft > 0 ? behindLinks(resolve(dirname(path), readlinkSync(path)), linksLeft - 1) : path;
  } catch {
    return resolve(path);
  }
}

/**
 * Creates a folder and its parents one at a time, since a recursive mkdir reports a read-only disk as a missing folder.
 */
export async function makeFolders(path: string): Promise<void> {
  if (await identityAt(path)) return;
  await makeFolders(dirname(path));
  await mkdir(path, { mode: 0o700 });
}

/** Locks the state file against other services, until the process ends. */
export async function lockState(path: string, lock: Lock): Promise<void> {
  await makeFolders(dirname(path));
  if (!(await lock.take()))
    throw new Error('another service is using it; give this one its own with --state');
}

export function readState(path: string): State {
  const status = existsSync(dirname(path)) ? statSync(path, { throwIfNoEntry: false }) : undefined;
  if (!status) return copyOf();
  if (!status.isFile()) throw new Error('it is not a plain file');
  return parseState(readBounded(path, MAX_KIB));
}

async function synced(path: string, flags: number, text?: string): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    if (text !== undefined) await file.writeFile(text);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Replaces a file atomically: even after a power cut, it has either the old contents or the new. */
export async function replaceFile(path: string, text: string, onReplaced: () => void): Promise<void> {
  const temporary = `${path}.new`;
  await rm(temporary, { force: true });
  try {
    await synced(temporary, O_WRONLY | O_CREAT | O_EXCL, text);
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
  onReplaced();
  await synced(dirname(path), constants.O_RDONLY);
}
