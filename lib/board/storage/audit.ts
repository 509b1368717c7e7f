import { appendFileSync } from 'node:fs';
import type { DeviceState } from '../../api/device.js';
import { BoardError } from '../../api/errors.js';
import type { Value } from '../../api/kinds.js';
import { PATIENCE_MS } from '../../api/transport.js';
import { OneAtATime } from '../../common/one-at-a-time.js';
import { within } from '../../common/within.js';
import { AUDIT_FILE_MODE, AuditFile } from './audit-file.js';

const MAX_WAITING = 4096;
const RETRY_MS = 2000;
const TOO_SLOW = 'the audit log cannot be written (its disk is not keeping up)';

interface Troubles {
  /** Called when the log stops working, and again if the reason changes. */
  broke?(problem: string): void;
  /** Called for each entry that could not be logged. */
  unlogged?(entry: object): void;
}

interface Waiting {
  line: string;
  /** Called once the line is written, or with the reason why it could not be. */
  done(problem?: string): void;
}

function lineOf(entry: object): string {
  return `${JSON.stringify({ time: new Date().toISOString(), ...entry })}\n`;
}

/**
 * An audit log, with a JSON line for each change and each refusal. Lines wait in a bounded queue, so that a slow disk
 * delays no timer.
 */
export class Audit {
  readonly #path: string | undefined;
  readonly #file: AuditFile | undefined;
  readonly #troubles: Troubles;
  readonly #waiting: Waiting[] = [];
  readonly #writer = new OneAtATime(() => this.#writeWaiting());
  /** Why the last line could not be written. */
  #problem: string | undefined;
  /** How many entries could not be logged. The log gets that count as soon as it works again. */
  #unlogged = 0;
  #retry: NodeJS.Timeout | undefined;

  constructor(path: string | undefined, troubles: Troubles) {
    this.#path = path;
    this.#file = path === undefined ? undefined : new AuditFile(path);
    this.#troubles = troubles;
  }

  /** The log's problem for the health report: the last write failed, or a write is hanging. */
  get trouble(): string | undefined {
    return this.#problem ?? (this.#writer.runningMs > PATIENCE_MS ? TOO_SLOW : undefined);
  }

  /** Creates the file if need be, and throws the error of `node:fs` if it cannot be opened. Call it at the start. */
  check(): void {
    try {
      this.#appendSync('');
    } catch (error) {
      this.#noteFailure(error);
      throw error;
    }
  }

  /**
   * Logs a change that may turn something on. The change must wait for the promise, and must not be made if that
   * rejects. `consequence` ends the error's message. Returns undefined if there is no log.
   */
  require(entry: object, consequence: string): Promise<void> | undefined {
    if (!this.#file) return undefined;
    const logged = new Promise<void>((resolve, reject) =>
      this.#add(entry, (problem) => {
        if (problem === undefined) return resolve();
        const suggestion = "Ask the board's owner to check the audit file and its disk.";
        reject(new BoardError('audit_failed', `${problem}, so ${consequence}`, { suggestion }));
      }),
    );
    // A command that is overtaken meanwhile no longer awaits this promise, and its rejection must not end the process.
    logged.catch(() => undefined);
    return logged;
  }

  /** Logs without waiting. Refusals and offs use this, since a slow or broken log must not hold them up. */
  attempt(entry: object): void {
    if (!this.#file) return;
    this.#add(entry, (problem) => {
      if (problem === undefined) return;
      this.#unlogged++;
      this.#troubles.unlogged?.(entry);
    });
  }

  /** Logs an off that no command asked for, or its failure. The log's word for that is `restore`. */
  turnedOff(
    { name, address }: Pick<DeviceState, 'name' | 'address'>,
    value: Value,
    reason: string,
    error?: BoardError,
  ): void {
    this.attempt({ event: 'restore', device: name, line: address, value, reason, error });
  }

  /** Waits for the last lines to be written, and returns false if the disk is too slow. Call it at the end. */
  async finish(): Promise<boolean> {
    const isDone =
      (await within(
        PATIENCE_MS,
        this.#writer.run().then(() => true),
      )) ?? false;
    // The waiting lines are dropped, or `finishSync` would block on the same disk.
    if (!isDone) this.#waiting.length = 0;
    return isDone;
  }

  /** Writes the waiting lines synchronously, for a crash. Call it once every output is off. */
  finishSync(): void {
    const lines = this.#waiting.splice(0).map(({ line }) => line);
    if (lines.length > 0) this.#appendSync(lines.join(''));
  }

  #appendSync(text: string): void {
    if (this.#path !== undefined) appendFileSync(this.#path, text, { mode: AUDIT_FILE_MODE });
  }

  #add(entry: object, done: Waiting['done']): void {
    if (this.#waiting.length >= MAX_WAITING) return done(this.#noteProblem(TOO_SLOW));
    this.#waiting.push({ line: lineOf(entry), done });
    void this.#writer.run();
  }

  async #writeWaiting(): Promise<void> {
    const batch = this.#waiting.splice(0);
    if (!this.#file || (batch.length === 0 && this.#problem === undefined)) return;
    const count = this.#unlogged;
    if (count > 0)
      batch.push({
        line: lineOf({ event: 'unlogged', count }),
        done: (problem) => (this.#unlogged -= problem === undefined ? count : 0),
      });
    const { whole, error } = await this.#file.append(batch.map(({ line }) => line));
    if (error) this.#noteFailure(error);
    else this.#problem = undefined;
    batch.forEach((waiting, index) => waiting.done(index < whole ? undefined : this.#problem));
  }

  #noteFailure(error: unknown): void {
    this.#noteProblem(`the audit log cannot be written (${(error as NodeJS.ErrnoException).code})`);
    // The health must clear once the disk is mended, even if nothing is logged meanwhile.
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => void this.#writer.run(), RETRY_MS).unref();
  }

  #noteProblem(problem: string): string {
    if (problem !== this.#problem) this.#troubles.broke?.(problem);
    return (this.#problem = problem);
  }
}
