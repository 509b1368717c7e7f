import { BoardError, hasType } from '../api/errors.js';
import { toObject } from '../common/objects.js';

const MAX_KEYS = 1024;
const MAX_KEY_LENGTH = 255;
const REMEMBERED_MS = 10 * 60_000;
/** After these errors the line has not moved, and repeating them would keep a retried off from ever being written. */
const WORTH_RETRYING = ['offline', 'chip_removed', 'io', 'busy', 'expired'] as const;

/** The answers to the latest commands that had an `Idempotency-Key`, so that a client can safely send one again. */
export class RememberedAnswers {
  /** The oldest is first. */
  readonly #byKey = new Map<string, { command: string; atMs: number; answer: Promise<unknown> }>();

  /** Calls `carryOut` only if the key is new. A repeat that comes while the first still waits gets the same answer too. */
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
      // The first answer would tell the sender of an off that it was done, while the output stayed on.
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
