import { show } from '../../common/arguments.js';
import { causeOf, isDiskFault } from '../../system/files.js';
import { Refusal } from '../model/refusal.js';
import { behindLinks, lockState, readState, replaceFile } from './state-file.js';
import { formatState, type State } from './state-format.js';

/** For totals, to spare SD cards, and for another try after a failure. */
const LATER_MS = 10_000;

type Levels = ReadonlyMap<string, number>;

function unusable(path: string, error: unknown): Refusal {
  return new Refusal('state_failed', `cannot use the state file ${show(path)}: ${causeOf(error)}`);
}

/** It only reads. */
export function checkStateFile(path: string): void {
  try {
    readState(path);
  } catch (error) {
    throw unusable(path, error);
  }
}

/**
 * Levels and totals that outlive the service. An SD card can take seconds to sync, so it is written off the event
 * loop, one write at a time. Entries for devices that have left the board file are kept.
 */
export class StoredState {
  /** Why the last write failed. */
  problem: string | undefined;
  readonly #path: string;
  readonly #state: State;
  readonly #warn: (message: string) => void;
  /** Undefined when a failure has left it in doubt. */
  #onDisk: Levels | undefined;
  #beingWritten: Levels | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();
  #nextWrite: Promise<void> | undefined;
  #isLocked = false;
  #timer: NodeJS.Timeout | undefined;

  private constructor(path: string, warn: (message: string) => void) {
    this.#path = path;
    this.#warn = warn;
    // Also before the lock, so that a wrong path gets no lock file beside it.
    readState(path);
    try {
      this.#isLocked = lockState(path);
    } catch (error) {
      // Each write tries again.
      if (!isDiskFault(error)) throw error;
    }
    this.#state = readState(path);
    this.#onDisk = new Map(this.#state.levels);
  }

  /** A disk that is full or read-only is only a `problem`, since the other devices can work without it. */
  static async open(path: string, warn: (message: string) => void): Promise<StoredState> {
    try {
      const state = new StoredState(behindLinks(path), warn);
      await state.#replace().catch((error: unknown) => {
        if (!isDiskFault(error)) throw error;
        state.#noteFailure(error);
      });
      return state;
    } catch (error) {
      throw unusable(path, error);
    }
  }

  level(name: string): number {
    return this.#state.levels.get(name) ?? 0;
  }

  setLevel(name: string, level: number): void {
    this.#state.levels.set(name, level);
  }

  count(name: string): number {
    return this.#state.counts.get(name) ?? 0;
  }

  setCount(name: string, count: number): void {
    if (count === this.count(name)) return;
    this.#state.counts.set(name, count);
    this.#writeLater();
  }

  /** Undefined if these devices' levels are on the disk already. */
  storeLevels(names: readonly string[]): Promise<void> | undefined {
    // An on would not be restored from a disk that is failing, even if the file has it.
    if (this.problem && names.some((name) => this.level(name) === 1)) return this.#write();
    const holds = (levels: Levels | undefined): boolean =>
      names.every((name) => levels && (levels.get(name) ?? 0) === this.level(name));
    return holds(this.#onDisk) && holds(this.#beingWritten ?? this.#onDisk) ? undefined : this.#write();
  }

  /** Writes whatever is still waiting. */
  async finish(): Promise<void> {
    await this.#lastWrite;
    await (this.#timer ? this.#write() : this.storeLevels([...this.#state.levels.keys()]));
  }

  /** Callers that come during one write share the next. */
  #write(): Promise<void> {
    if (this.#nextWrite) return this.#nextWrite;
    const written = (this.#nextWrite = this.#lastWrite.then(async () => {
      this.#nextWrite = undefined;
      await this.#replace().catch((error: unknown) => {
        throw new Refusal('state_failed', this.#noteFailure(error));
      });
    }));
    this.#lastWrite = written.catch(() => undefined);
    return written;
  }

  async #replace(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!this.#isLocked) this.#isLocked = lockState(this.#path);
    this.#beingWritten = new Map(this.#state.levels);
    try {
      await replaceFile(this.#path, formatState(this.#state), () => (this.#onDisk = undefined));
      this.#onDisk = this.#beingWritten;
    } finally {
      this.#beingWritten = undefined;
    }
    if (this.problem) this.#warn('the state file can be written again');
    this.problem = undefined;
  }

  #noteFailure(error: unknown): string {
    const problem = `the state file ${show(this.#path)} cannot be written: ${causeOf(error)}`;
    if (problem !== this.problem) this.#warn(problem);
    this.#writeLater();
    return (this.problem = problem);
  }

  #writeLater(): void {
    this.#timer ??= setTimeout(() => void this.#write().catch(() => undefined), LATER_MS);
  }
}
