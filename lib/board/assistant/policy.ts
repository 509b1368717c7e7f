// What an assistant may do, wherever its devices are: its role, its rate and the audit log.
import { Audit } from '../model/audit.js';
import { Refusal } from '../model/refusal.js';
import { ROLES, type PolicyOptions, type Role } from './policy-options.js';
import type { Reservation } from './reservation.js';

const BURST_SECONDS = 2;

export interface Change {
  tool: string;
  arguments: { client_id?: string };
  line: { address: string };
  /** The device being changed, if it exists yet. */
  device?: { name: string; reservation: Reservation };
  /** `drives` may move the line, `restores` puts it back to its initial value, and `books` leaves it alone. */
  effect: 'drives' | 'restores' | 'books';
}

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
    throw new Refusal('role_too_low', message, `Ask the board's owner to start it with --role ${least}.`);
  }

  requireUnreserved(device: Change['device'], given: Change['arguments']): void {
    if (device?.reservation.until && device.reservation.clientId !== given.client_id) {
      const message = `${device.name} is reserved until ${device.reservation.until}`;
      throw new Refusal('reserved', message, 'Pass the client_id that reserved it, or wait until then.');
    }
  }

  /** The last step before a change. One that may drive a line waits for the promise, if there is one, for its log line. */
  authorize({ tool, arguments: given, line, device, effect }: Change): Promise<void> | undefined {
    this.requireUnreserved(device, given);
    if (effect !== 'books') this.#takeToken(effect === 'restores');
    const entry = { event: 'change', tool, arguments: given, line: line.address };
    // A full or slow disk must not keep a heater on.
    return effect === 'restores'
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
      throw new Refusal(
        'rate_limited',
        `changes are limited to ${this.rate} a second`,
        `Retry in ${waitMs} ms.`,
        waitMs,
      );
    }
  }
}
