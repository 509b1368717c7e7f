import { appendFileSync } from 'node:fs';
import { Refusal } from './refusal.js';

interface Troubles {
  /** At the first failure after a success. */
  broke?(problem: string): void;
  /** For each entry that was given up. */
  unlogged?(entry: object): void;
}

/** A JSON line for each change and each refusal. The file is opened each time, so it can be rotated. */
export class Audit {
  /** Why the last line could not be written. */
  problem: string | undefined;
  readonly #path: string | undefined;
  readonly #troubles: Troubles;

  constructor(path: string | undefined, troubles: Troubles) {
    this.#path = path;
    this.#troubles = troubles;
  }

  /** Creates the file if need be, and throws as `node:fs` does if it cannot be opened. */
  check(): void {
    this.#append('');
  }

  /** Call it before the change: if it throws, the change must not be made. */
  require(entry: object): void {
    if (this.#write(entry)) return;
    throw new Refusal(
      'audit_failed',
      `${this.problem}, so nothing was changed`,
      "Ask the board's owner to check the audit file and its disk.",
    );
  }

  /** For refusals, and for returns to the initial value, which a broken log must not hold up. */
  attempt(entry: object): void {
    if (!this.#write(entry)) this.#troubles.unlogged?.(entry);
  }

  #write(entry: object): boolean {
    if (this.#path === undefined) return true;
    try {
      this.#append(`${JSON.stringify({ time: new Date().toISOString(), ...entry })}\n`);
      this.problem = undefined;
      return true;
    } catch {
      return false;
    }
  }

  #append(text: string): void {
    try {
      if (this.#path !== undefined) appendFileSync(this.#path, text, { mode: 0o600 });
    } catch (error) {
      const problem = `the audit log cannot be written (${(error as NodeJS.ErrnoException).code})`;
      if (problem !== this.problem) this.#troubles.broke?.(problem);
      this.problem = problem;
      throw error;
    }
  }
}
