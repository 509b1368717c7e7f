/** Keeps a device for one of a server's callers. */
export class Reservation {
  /** It is what proves the reservation, so it is never shown. */
  clientId: string | undefined;
  until: string | null = null;
  readonly #onExpiry: () => void;
  readonly #onChange: () => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(onExpiry: () => void, onChange: () => void) {
    this.#onExpiry = onExpiry;
    this.#onChange = onChange;
  }

  take(clientId: string, seconds: number): void {
    clearTimeout(this.#timer);
    this.clientId = clientId;
    this.until = new Date(Date.now() + seconds * 1000).toISOString();
    this.#timer = setTimeout(() => {
      this.#onExpiry();
      this.release();
    }, seconds * 1000);
    this.#onChange();
  }

  release(): void {
    clearTimeout(this.#timer);
    this.clientId = undefined;
    this.until = null;
    this.#onChange();
  }
}
