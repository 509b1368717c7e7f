import { BoardError, hasType } from '../api/errors.js';
import { toObject } from '../common/objects.js';

const MAX_KEYS = 1024;
const MAX_KEY_LENGTH = 255;
const REMEMBERED_MS = 10 * 60_000;
/**
 * These errors are not remembered: the line has not moved, and replaying one would keep a retried off from being
 * written.
 */
const WORTH_RETRYING = ['offline', 'chip_removed', 'io', 'busy', 'expired'] as const;

/** The answers to the latest commands that had an `Idempotency-Key`, so that a client can safely send one again. */
export class RememberedAnswers {
  /** The answers by their keys, oldest first. */
  readonly #byKey = new Map<string, { command: string; atMs: number; answer: Promise<unknown> }>();

  /**
   * Calls `carryOut` only if the key is new. A repeat gets the first command's answer, even while that is still
   * pending.
   */
  once(key: string, name: string, json: unknown, carryOut: () => Promise<unknown>): Promise<unknown> {
    if (key === '' || key.length > MAX_KEY_LENGTH)
      throw new BoardError(
        'invalid_argument',
        `an Idempotency-Key has from 1 to ${MAX_KEY_LENGTH} characters`,
      );
    const fields = Object.entries(toObject(json) ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
    const [command, atMs] = [JSON.stringify([name, fields]), performance.now()];
    const first = this.#byKey.get(key);
    if (first && atMs - first.atMs < REMEMBERED_MS) {
      if (first.command === command) return first.answer;
      // Replaying the first answer could report an off as done while the output stays on.
      throw new BoardError(
        'duplicate',
        'this Idempotency-Key came with another command: give each command its own',
      );
    }
    const answer = carryOut();
    answer.catch((error: unknown) => hasType(error, ...WORTH_RETRYING) && this.#byKey.delete(key));
    this.#byKey.delete(key);
    if (this.#byKey.set(key, { command, atMs, answer }).size > MAX_KEYS)
      this.#byKey.delete(this.#byKey.keys().next().value as string);
    return answer;
  }
}
