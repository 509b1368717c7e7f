// The types and file helpers that IIO, hwmon, thermal zones and 1-Wire share.
import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { show } from '../../common/arguments.js';
import { inNaturalOrder } from '../../system/chip-paths.js';
import { entriesOf, targetOf } from '../../system/machine.js';
import type { Quantity, ReadRequest } from '../../system/sensors.js';
import { Unreadable } from './unreadable.js';

export interface KernelChannel {
  quantity: Quantity;
  /** The kernel's number for it, or an empty string. */
  number: string;
  /** Gives the value in our unit. It makes one call in the thread pool at a time. */
  read(request: ReadRequest): Promise<number>;
}

/** One folder in which the kernel shows a sensor. A sensor can have several. */
export interface View {
  /** The folder's path. The kernel may later give its number, such as the N of hwmonN, to another sensor. */
  folder: string;
  /** The folder of the sensor itself. */
  device: string;
  id: string;
  /** What its driver calls it. */
  name: string;
  channels(): KernelChannel[];
}

/** Resolves the matching symlinks in a directory, in the natural order of their names. */
export function foldersIn(directory: string, matches: (name: string) => boolean): string[] {
  return inNaturalOrder(entriesOf(directory).filter(matches)).flatMap(
    (name) => targetOf(`${directory}/${name}`) ?? [],
  );
}

/** Returns a test of whether the folder is still this one. A new folder of the same name has another inode number. */
export function stillExists(folder: string): () => boolean {
  const inodeNow = (): number | undefined => {
    try {
      return statSync(folder).ino;
    } catch {
      return undefined;
    }
  };
  const inode = inodeNow();
  return () => inode !== undefined && inodeNow() === inode;
}

/** Reads a file in the thread pool, because the read blocks while the driver measures. */
export async function readText(path: string): Promise<string> {
  return (await readFile(path, 'latin1')).trim();
}

export async function readNumber(path: string): Promise<number> {
  const text = await readText(path);
  if (/^-?\d{1,20}(\.\d+)?$/.test(text)) return Number(text);
  throw new Unreadable(`its driver gave ${text === '' ? 'an empty file' : show(text)} in place of a number`);
}
