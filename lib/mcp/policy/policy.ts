// What an assistant may do, wherever its devices are: its role, its rate and the audit log.
import { BoardError } from '../../api/errors.js';
import { Audit } from '../../board/storage/audit.js';
import { ROLES, type PolicyOptions, type Role } from './options.js';
import { refusal } from './suggestions.js';

const BURST_SECONDS = 2;

/**
 * What a change does: it may move a line, it returns a line to its off value, or it only takes or releases a
 * reservation.
 */
export type Effect = 'drives' | 'turns off' | 'books';

export class Policy {
  readonly role: Role;
  readonly rate: number;
  readonly audit: Audit;
  #tokens: number;
  #tokensAt = performance.now();

  /** Throws if the audit file cannot be opened. */
  constructor({ role, rate, audit }: PolicyOptions, warn: (message: string) => void) {
    this.role = role;
    this.rate = rate;
    this.#tokens = this.#burst;
    this.audit = new Audit(audit, {
      unlogged: (entry) => warn(`cannot write to the audit log: ${JSON.stringify(entry)}`),
    });
    this.audit.check();
  }

  get #burst(): number {
    return Math.max(1, this.rate * BURST_SECONDS);
  }

  permits(least: Role): boolean {
    return ROLES.indexOf(this.role) >= ROLES.indexOf(least);
  }

  requireRole(tool: string, least: Role): void {
    if (this.permits(least)) return;
    const message = `${tool} needs the role ${least}, and this server has the role ${this.role}`;
    throw refusal('role_too_low', message, `Ask the board's owner to start it with --role ${least}.`);
  }

  /**
   * Applies the rate limit and logs a change. If it returns a promise, the change must wait for it. An off never has to
   * wait.
   */
  authorize(
    { tool, arguments: given }: { tool: string; arguments: object },
    line: string,
    effect: Effect,
  ): Promise<void> | undefined {
    if (effect !== 'books') this.#takeToken(effect === 'turns off');
    const entry = { event: 'change', tool, arguments: given, line };
    // A full or slow disk must not keep a heater on.
    return effect === 'turns off'
      ? void this.audit.attempt(entry)
      : this.audit.require(entry, 'nothing was changed');
  }

  #takeToken(exempt: boolean): void {
    const now = performance.now();
    this.#tokens = Math.min(this.#burst, this.#tokens + ((now - this.#tokensAt) / 1000) * this.rate);
    this.#tokensAt = now;
    if (this.#tokens >= 1) this.#tokens--;
    else if (!exempt) {
      const waitMs = Math.ceil(((1 - this.#tokens) / this.rate) * 1000);
      throw new BoardError('rate_limited', `changes are limited to ${this.rate} a second`, {
        suggestion: `Retry in ${waitMs} ms.`,
        retry_after_ms: waitMs,
      });
    }
  }
}
