import { BoardError } from '../../api/errors.js';

interface Reservation {
  /** The id is the caller's proof of the reservation, so it is never shown. */
  clientId: string;
  until: string;
  timer: NodeJS.Timeout;
}

/** Reserves each device for at most one of the server's callers, for a limited time. */
export class Reservations {
  readonly #byName = new Map<string, Reservation>();
  readonly #onChange: (name: string) => void;
  readonly #onExpiry: (name: string) => void;

  constructor(onChange: (name: string) => void, onExpiry: (name: string) => void) {
    this.#onChange = onChange;
    this.#onExpiry = onExpiry;
  }

  get names(): string[] {
    return [...this.#byName.keys()];
  }

  until(name: string): string | null {
    return this.#byName.get(name)?.until ?? null;
  }

  requireOpenTo(name: string, clientId: string | undefined): void {
    const reservation = this.#byName.get(name);
    if (!reservation || reservation.clientId === clientId) return;
    throw new BoardError('reserved', `${name} is reserved until ${reservation.until}`, {
      suggestion: 'Pass the client_id that reserved it, or wait until then.',
    });
  }

  take(name: string, clientId: string, seconds: number): void {
    clearTimeout(this.#byName.get(name)?.timer);
    const timer = setTimeout(() => {
      this.#onExpiry(name);
      this.release(name);
    }, seconds * 1000);
    this.#byName.set(name, { clientId, until: new Date(Date.now() + seconds * 1000).toISOString(), timer });
    this.#onChange(name);
  }

  release(name: string): void {
    clearTimeout(this.#byName.get(name)?.timer);
    if (this.#byName.delete(name)) this.#onChange(name);
  }
}
