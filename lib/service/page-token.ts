// The file that keeps the page's token across restarts. It has one line of 48 hexadecimal digits.
import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { behindLinks, defaultStatePath, makeFolders, replaceFile } from '../board/storage/state-file.js';
import { show } from '../common/arguments.js';
import { toText } from '../common/text.js';
import { makeToken, TOKEN } from '../http/page-access.js';
import { errnoOf } from '../system/errno.js';
import { causeOf, readBoundedLater } from '../system/files.js';

const OTHERS_MAY_USE = 0o007;

export class TokenFile {
  /** Why the token in use is not the one that the next start will have. */
  problem: string | undefined;
  readonly #path: string;

  constructor(statePath = defaultStatePath()) {
    this.#path = behindLinks(`${behindLinks(statePath)}.token`);
  }

  /**
   * Reads the token, or makes a new one. It never fails, since the board must run even without its page. A file that
   * cannot be read is left as it is.
   */
  async load(warn: (message: string) => void): Promise<string> {
    const token = makeToken();
    try {
      return await this.#read(warn);
    } catch (error) {
      if (errnoOf(error) === 'ENOENT') await this.store(token);
      else this.#fail('read', error);
    }
    return token;
  }

  /** Writes the token. It never rejects: a failure shows in `problem`. */
  async store(token: string): Promise<void> {
    try {
      await makeFolders(dirname(this.#path));
      await replaceFile(this.#path, `${token}\n`, () => (this.problem = undefined));
    } catch (error) {
      this.#fail('write', error);
    }
  }

  async #read(warn: (message: string) => void): Promise<string> {
    const status = await stat(this.#path);
    if (!status.isFile()) throw new Error('it is not a plain file');
    const token = toText(await readBoundedLater(this.#path, 1)).trim();
    if (!TOKEN.test(token)) throw new Error('it does not hold one line of 48 digits from 0 to f');
    if (status.mode & OTHERS_MAY_USE && process.platform !== 'win32')
      warn(
        `other users can get the page's token from ${show(this.#path)}: run "gpioline ctl page --new-token"`,
      );
    return token;
  }

  #fail(verb: string, error: unknown): void {
    const advice =
      'the present address works only until a restart; "gpioline ctl page --new-token" writes the file anew';
    this.problem = `cannot ${verb} the page's token file ${show(this.#path)}: ${causeOf(error)}; ${advice}`;
  }
}
