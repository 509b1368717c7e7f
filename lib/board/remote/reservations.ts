import { Reservation } from '../assistant/reservation.js';
import type { DeviceState } from '../model/api.js';
import type { Audit } from '../model/audit.js';
import type { BoardClient } from '../model/client.js';
import type { Mirror } from './mirror.js';
import { withRemoteSuggestion } from './refusals.js';

interface Listener {
  changed(name: string): void;
  expired(name: string): void;
}

/** Reservations of devices that others use too. So the end of one turns off only what this server turned on. */
export class Reservations {
  readonly #client: BoardClient;
  readonly #audit: Audit;
  readonly #listener: Listener;
  readonly #held = new Map<string, Reservation>();
  /** What this server has turned on, and has not seen off since. `due` is why it should be off by now. */
  readonly #leftOn = new Map<string, { line: string; due?: string }>();

  constructor(client: BoardClient, mirror: Mirror, audit: Audit, listener: Listener) {
    this.#client = client;
    this.#audit = audit;
    this.#listener = listener;
    mirror.on('change', ({ name, value, stale }) => {
      const due = this.#leftOn.get(name)?.due;
      if (value === 0) this.#leftOn.delete(name);
      else if (due && !stale) void this.#restore(name, due);
    });
  }

  of(name: string): Reservation | undefined {
    return this.#held.get(name);
  }

  /** It counts once it is taken. */
  open(name: string): Reservation {
    const reservation: Reservation = new Reservation(
      () => {
        this.#listener.expired(name);
        void this.#restore(name, 'reservation expired');
      },
      () => {
        if (reservation.until === null) this.#held.delete(name);
        else this.#held.set(name, reservation);
        this.#listener.changed(name);
      },
    );
    return this.of(name) ?? reservation;
  }

  /** For a write that was, or may have been, carried out. */
  noteWrite(before: DeviceState, value: number): void {
    const { name, address: line } = before;
    if (value === 0) this.#leftOn.delete(name);
    else if (before.value !== value || this.#leftOn.has(name)) this.#leftOn.set(name, { line });
  }

  /** Gives what failed. */
  async endAll(reason: string): Promise<Error[]> {
    const names = [...this.#leftOn].flatMap(([name, { due }]) => (due || this.#held.has(name) ? [name] : []));
    const failures = await Promise.all(names.map((name) => this.#restore(name, reason)));
    return failures.filter((failure) => failure !== undefined);
  }

  /** If its board is out of reach, it is tried again when the device is next seen to be on. */
  async #restore(name: string, reason: string): Promise<Error | undefined> {
    const left = this.#leftOn.get(name);
    if (!left) return undefined;
    left.due = undefined;
    const error = await this.#client.set(name, { value: 0 }).then(() => undefined, withRemoteSuggestion);
    this.#audit.attempt({ event: 'restore', device: name, line: left.line, value: 0, reason, error });
    if (error) left.due = reason;
    else if (this.#leftOn.get(name) === left) this.#leftOn.delete(name);
    return error;
  }
}
