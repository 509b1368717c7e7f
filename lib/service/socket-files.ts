import { rename, rm, writeFile } from 'node:fs/promises';
import { show } from '../common/arguments.js';
import { causeOf, identityAt } from '../system/files.js';

interface Kept {
  /** Undefined means that there should be no such file. */
  text: string | undefined;
  isWritten: boolean;
}

async function replace(path: string, text: string | undefined): Promise<void> {
  if (text === undefined) return rm(path, { force: true });
  // In a shared folder, "wx" keeps the write from following a link that someone has put there.
  await rm(`${path}.new`, { force: true });
  await writeFile(`${path}.new`, text, { flag: 'wx', mode: 0o644 });
  await rename(`${path}.new`, path);
}

/** The small files that a service keeps beside its socket. They are not synced, since a reboot outdates them. */
export class SocketFiles {
  readonly #byPath = new Map<string, Kept>();

  /** Sets the text that the file should have. Returns whether the file has yet to be written. */
  set(path: string, text: string | undefined): boolean {
    const kept = this.#byPath.get(path);
    if (kept && kept.text === text) return !kept.isWritten;
    this.#byPath.set(path, { text, isWritten: false });
    return true;
  }

  distrustAll(): void {
    for (const kept of this.#byPath.values()) kept.isWritten = false;
  }

  /** Writes the files that have changed, or that someone has removed. Returns a message for each failure. */
  async bringUpToDate(): Promise<string[]> {
    const problems: string[] = [];
    for (const [path, kept] of this.#byPath) {
      try {
        kept.isWritten &&= kept.text === undefined || (await identityAt(path)) !== undefined;
        if (!kept.isWritten) await replace(path, kept.text);
        kept.isWritten = true;
      } catch (error) {
        problems.push(`${show(path)} cannot be written: ${causeOf(error)}`);
      }
    }
    return problems;
  }
}
