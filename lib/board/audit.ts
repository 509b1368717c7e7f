import { appendFileSync } from 'node:fs';
import { Refusal } from './refusal.js';

/** A JSON line for each change and each refusal. The file is opened each time, so it can be rotated. */
export class Audit {
  readonly #path: string | undefined;

  constructor(path: string | undefined) {
    this.#path = path;
    this.#append('');
  }

  /** Call it before the change: if it throws, the change must not be made. */
  require(entry: object): void {
    try {
      this.#append(`${JSON.stringify({ time: new Date().toISOString(), ...entry })}\n`);
    } catch (error) {
      throw new Refusal(
        'audit_failed',
        `the audit log cannot be written (${(error as NodeJS.ErrnoException).code}), so nothing was changed`,
        "Ask the board's owner to check the audit file and its disk.",
      );
    }
  }

  /** For refusals, and for returns to the initial value, which a broken log must not hold up. */
  attempt(entry: object): void {
    try {
      this.require(entry);
    } catch {
      console.error(`gpioline mcp: cannot write to the audit log: ${JSON.stringify(entry)}`);
    }
  }

  #append(text: string): void {
    if (this.#path !== undefined) appendFileSync(this.#path, text, { mode: 0o600 });
  }
}
