import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { BoardError } from '../../api/errors.js';
import { PATIENCE_MS } from '../../api/transport.js';
import { show } from '../../common/arguments.js';
import { OneAtATime } from '../../common/one-at-a-time.js';
import { causeOf, identityAt, isDiskFault } from '../../system/files.js';
import { Lock } from '../../system/lock.js';
import { watchFolder } from '../../system/watch-folder.js';
import type { Remembered } from '../types/parts/driver.js';
import { behindLinks, lockState, readState, replaceFile } from './state-file.js';
import { copyOf, formatState, type State } from './state-format.js';

/**
 * Totals are written no more often than this, to spare SD cards. It is also the delay before a failed write is retried.
 */
const LATER_MS = 10_000;

/**
 * A device's memory is written at once, but at a limited rate: a burst of this many writes, and then one a minute.
 * Further changes wait for `LATER_MS`.
 */
const PROMPT_WRITES = 5;
const PROMPT_EVERY_MS = 60_000;

function unusable(path: string, error: unknown): BoardError {
  return new BoardError('state_failed', `cannot use the state file ${show(path)}: ${causeOf(error)}`);
}

function throwUnlessDiskFault(error: unknown): void {
  if (!isDiskFault(error)) throw error;
}

/** Throws if the service could not start with this file. It writes nothing. */
export function checkStateFile(path: string): void {
  try {
    readState(path);
  } catch (error) {
    throw unusable(path, error);
  }
}

/**
 * The levels, totals, targets and positions that outlive the service. An SD card can take seconds to sync, so the file
 * is written off the event loop, one write at a time. Entries for devices that have left the board file are kept.
 */
export class StoredState {
  /** Why the last write failed. */
  problem: string | undefined;
  /** Called for each count that a write has changed on the disk. */
  onCountStored: ((name: string) => void) | undefined;
  readonly #path: string;
  readonly #lock: Lock;
  readonly #state: State;
  readonly #warn: (message: string) => void;
  /**
   * What the file holds. It is undefined if the file was removed, or a failed write may or may not have replaced it.
   */
  #onDisk: State | undefined;
  #beingWritten: State | undefined;
  #countsOnDisk: State['counts'];
  /**
   * The rate limit on prompt writes. Each one adds a minute, and none is allowed while this is too far in the future.
   */
  #promptUntilMs = -Infinity;
  #lastWriteAtMs = -Infinity;
  #timer: NodeJS.Timeout | undefined;
  #stopWatching: (() => void) | undefined;

  readonly #writer = new OneAtATime(() =>
    this.#replace().catch((error: unknown) => {
      throw new BoardError('state_failed', this.#noteFailure(error));
    }),
  );

  private constructor(path: string, lock: Lock, warn: (message: string) => void) {
    this.#path = path;
    this.#lock = lock;
    this.#warn = warn;
    this.#state = readState(path);
    this.#onDisk = copyOf(this.#state);
    this.#countsOnDisk = new Map(this.#state.counts);
  }

  /**
   * Opens and locks the file. A full or read-only disk only sets `problem`, since other devices can work without it.
   */
  static async open(given: string, warn: (message: string) => void): Promise<StoredState> {
    try {
      const path = behindLinks(given);
      // Read the file before taking the lock, so that a wrong path gets no lock file beside it.
      readState(path);
      const lock = new Lock(`${path}.lock`);
      await lockState(path, lock).catch(throwUnlessDiskFault);
      const state = new StoredState(path, lock, warn);
      await state.#replace().catch((error: unknown) => {
        throwUnlessDiskFault(error);
        state.#noteFailure(error);
      });
      state.#stopWatching = watchFolder(dirname(path), () => void state.#putBack().catch(() => undefined));
      return state;
    } catch (error) {
      throw unusable(given, error);
    }
  }

  /** The file's problem for the health report: the last write failed, or a write is hanging. */
  get trouble(): string | undefined {
    const isStalled = this.#writer.runningMs > PATIENCE_MS;
    return this.problem ?? (isStalled ? "the state file's disk is not keeping up" : undefined);
  }

  level(name: string): number {
    return this.#state.levels.get(name) ?? 0;
  }

  hasLevel(name: string): boolean {
    return this.#state.levels.has(name);
  }

  setLevel(name: string, level: number): void {
    this.#state.levels.set(name, level);
  }

  count(name: string): number {
    return this.#state.counts.get(name) ?? 0;
  }

  /** The count that a start would find, even after a power cut. */
  countOnDisk(name: string): number {
    return this.#countsOnDisk.get(name) ?? 0;
  }

  setCount(name: string, count: number): void {
    if (count === this.count(name)) return;
    this.#state.counts.set(name, count);
    this.#writeLater();
  }

  /** Writes the file. Returns undefined instead if these devices' levels are on the disk already. */
  storeLevels(names: readonly string[] = [...this.#state.levels.keys()]): Promise<void> | undefined {
    // A start on a failing disk restores nothing, so an on counts as stored only once a write has worked again.
    if (this.problem && names.some((name) => this.level(name) > 0)) return this.#writer.run();
    return this.#storeUnless(({ levels }) =>
      names.every((name) => (levels.get(name) ?? 0) === this.level(name)),
    );
  }

  remembered(name: string): Remembered | undefined {
    return this.#state.devices.get(name);
  }

  remember(name: string, fields: Remembered): void {
    if (isDeepStrictEqual(fields, this.remembered(name) ?? {})) return;
    this.#state.devices.set(name, fields);
    const nowMs = performance.now();
    const isPrompt = this.#promptUntilMs - nowMs < PROMPT_WRITES * PROMPT_EVERY_MS;
    if (isPrompt) this.#promptUntilMs = Math.max(nowMs, this.#promptUntilMs) + PROMPT_EVERY_MS;
    this.#writeLater(isPrompt);
  }

  /** Writes the file. Returns undefined instead if the device's memory is on the disk already. */
  storeRemembered(name: string): Promise<void> | undefined {
    return this.#storeUnless(({ devices }) =>
      isDeepStrictEqual(devices.get(name) ?? {}, this.remembered(name) ?? {}),
    );
  }

  /** Writes whatever is still waiting. */
  async finish(): Promise<void> {
    this.#stopWatching?.();
    await this.#writer.settled();
    await (this.#timer ? this.#writer.run() : this.storeLevels());
    await this.#putBack();
  }

  #storeUnless(holds: (state: State) => boolean): Promise<void> | undefined {
    const isStored = this.#onDisk && holds(this.#onDisk) && holds(this.#beingWritten ?? this.#onDisk);
    return isStored ? undefined : this.#writer.run();
  }

  /** Writes the file again if someone has removed it, or its lock. */
  async #putBack(): Promise<void> {
    if (this.problem || ((await identityAt(this.#path)) && (await this.#lock.isHeld()))) return;
    this.#onDisk = undefined;
    await this.#writer.run();
  }

  async #replace(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#lastWriteAtMs = performance.now();
    const contents = (this.#beingWritten = copyOf(this.#state));
    try {
      if (!(await this.#lock.isHeld())) await lockState(this.#path, this.#lock);
      await replaceFile(this.#path, formatState(contents), () => (this.#onDisk = undefined));
    } finally {
      this.#beingWritten = undefined;
    }
    this.#onDisk = contents;
    const countsBefore = this.#countsOnDisk;
    this.#countsOnDisk = contents.counts;
    if (this.problem) this.#warn('the state file can be written again');
    this.problem = undefined;
    for (const [name, count] of contents.counts)
      if (count !== countsBefore.get(name)) this.onCountStored?.(name);
  }

  #noteFailure(error: unknown): string {
    const problem = `the state file ${show(this.#path)} cannot be written: ${causeOf(error)}`;
    if (problem !== this.problem) this.#warn(problem);
    this.#writeLater();
    return (this.problem = problem);
  }

  /**
   * Schedules a write. After a quiet spell it is immediate, so that a slow meter's total reaches the broker promptly.
   */
  #writeLater(isPrompt = false): void {
    if (this.#timer && !isPrompt) return;
    const isQuiet = performance.now() - this.#lastWriteAtMs >= LATER_MS;
    const write = (): void => {
      this.#timer = undefined;
      // Skip the write if the state is back to what the disk has, as when a cover stops briefly and moves again.
      this.#storeUnless((state) => !this.problem && isDeepStrictEqual(state, this.#state))?.catch(
        () => undefined,
      );
    };
    clearTimeout(this.#timer);
    this.#timer = setTimeout(write, isPrompt || isQuiet ? 0 : LATER_MS);
  }
}
