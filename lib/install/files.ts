// Writes the files of an installation, without ever losing one that is already there.
import { chmodSync, existsSync, lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { causeOf, readBounded } from '../system/files.js';
import { targetOf } from '../system/machine.js';
import { refuse, run, type Step } from './step.js';

const MAX_KIB = 1024;

export interface WantedFile {
  path: string;
  content: Buffer;
  /** Names the content in the plan, as in "a copy of board.yaml". */
  what: string;
  /** The only user who may read the file. Without it, root owns the file and everyone may read it. */
  reader?: string;
  /** Recognises a file that gpioline wrote and nobody has edited, which may be replaced without --force. */
  isUnedited?(present: Buffer): boolean;
}

/** A link counts as a file, even if it leads nowhere. */
export function isPresent(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

export function readFile(path: string): Buffer {
  try {
    return readBounded(path, MAX_KIB);
  } catch (error) {
    return refuse(`cannot read ${path}: ${causeOf(error)}`);
  }
}

/** Sets each new folder's mode itself, because a strict umask would lock the service's user out. */
function makeFolder(path: string): void {
  if (existsSync(path)) return;
  makeFolder(dirname(path));
  mkdirSync(path);
  chmodSync(path, 0o755);
}

/** Writes under another name and then renames, so that a power cut cannot leave half a file. */
function write({ path, content, reader }: WantedFile, backup?: string): void {
  const temporary = `${path}.new-${process.pid}`;
  makeFolder(dirname(path));
  try {
    writeFileSync(temporary, content, { mode: 0o600, flag: 'wx', flush: true });
    if (reader) run('chown', reader, temporary);
    else chmodSync(temporary, 0o644);
    if (backup) renameSync(path, backup);
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Returns no step if the file is already right. Throws if a different file is in the way, unless `force` is set. */
export function stepsToWrite(file: WantedFile, force: boolean): Step[] {
  const { path, content, what, reader } = file;
  const described = reader ? `${what} that only the user ${reader} can read` : what;
  if (!isPresent(path)) return [{ text: `write ${path}, ${described}`, run: () => write(file) }];

  const present = targetOf(path) ? readFile(path) : Buffer.alloc(0);
  if (present.equals(content)) return [];
  const text = `replace ${path} with ${described}`;
  if (file.isUnedited?.(present)) return [{ text, run: () => write(file) }];

  const backup = `${path}.old`;
  if (!force) refuse(`${path} differs from ${what}: add --force to replace it, and keep it as ${backup}`);
  return [{ text: `${text}, and keep the present file as ${backup}`, run: () => write(file, backup) }];
}
