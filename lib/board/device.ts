import { hasCode } from '../common/error.js';
import type { EdgeEvent } from '../lines/index.js';
import type { Pin } from '../pins/index.js';
import type { Audit } from './audit.js';
import type { Hardware, Mode } from './hardware.js';
import type { Line } from './line.js';
import { toRefusal } from './refusal.js';

export const HISTORY_SIZE = 1000;

export interface DeviceSpec {
  name: string;
  line: Line;
  mode: Mode;
  description: string;
  initialValue: number;
}

export interface Reading {
  time: string;
  kind: 'edge' | 'write';
  value: number;
  /** For an edge: the kernel's timestamp, and the edges dropped just before it. */
  timestamp_ns?: string;
  lost?: number;
  /** For a write that no client asked for. */
  reason?: string;
}

export interface Reservation {
  clientId: string;
  until: string;
}

/** A named line that the server holds. It knows how to get back to its initial value; the policy is elsewhere. */
export class Device {
  readonly spec: DeviceSpec;
  /** Oldest first. */
  readonly history: Reading[] = [];
  /** Readings that have fallen out of the history. */
  forgotten = 0;
  reservation: Reservation | undefined;
  readonly #hardware: Hardware;
  readonly #audit: Audit;
  readonly #onChange: () => void;
  #writeTimer: NodeJS.Timeout | undefined;
  #reservationTimer: NodeJS.Timeout | undefined;
  #written: number;

  constructor(spec: DeviceSpec, hardware: Hardware, audit: Audit, onChange: () => void) {
    this.spec = spec;
    this.#hardware = hardware;
    this.#audit = audit;
    this.#onChange = onChange;
    this.#written = spec.initialValue;
    if (spec.mode === 'input') this.#followEdges(hardware.pin as Pin);
  }

  get name(): string {
    return this.spec.name;
  }

  get pin(): Pin | undefined {
    return this.#hardware.pin;
  }

  read(): number {
    return this.#hardware.read();
  }

  /** A client id is what proves a reservation, so it is never shown. */
  state(): object {
    const { name, line, mode, description, initialValue } = this.spec;
    const common = { name, line: line.address, line_name: line.name ?? null, mode, description };
    const rest = {
      initial_value: mode === 'input' ? null : initialValue,
      reserved_until: this.reservation?.until ?? null,
    };
    try {
      return { ...common, value: this.read(), ...rest };
    } catch (error) {
      return { ...common, value: null, ...rest, problem: toRefusal(error).message };
    }
  }

  /** With a duration, the initial value returns after it, unless another write comes first. */
  write(value: number, durationMs?: number, reason?: string): void {
    try {
      this.#hardware.write(value);
    } catch (error) {
      // An output has no listener, so this is how its chip's removal shows.
      this.#onChange();
      throw error;
    }
    this.#written = value;
    clearTimeout(this.#writeTimer);
    if (durationMs !== undefined)
      this.#writeTimer = setTimeout(() => this.#restore('duration ended'), durationMs);
    this.#record({ kind: 'write', value, reason });
  }

  reserve(clientId: string, seconds: number): void {
    clearTimeout(this.#reservationTimer);
    this.reservation = { clientId, until: new Date(Date.now() + seconds * 1000).toISOString() };
    this.#reservationTimer = setTimeout(() => {
      this.#restore('reservation expired');
      this.release();
    }, seconds * 1000);
    this.#onChange();
  }

  release(): void {
    clearTimeout(this.#reservationTimer);
    this.reservation = undefined;
    this.#onChange();
  }

  /** Restores the line first, because a Raspberry Pi keeps driving one that is released. */
  close(reason: string): void {
    this.#restore(reason);
    this.release();
    this.#hardware.close();
  }

  #restore(reason: string): void {
    clearTimeout(this.#writeTimer);
    const { name, line, initialValue } = this.spec;
    if (this.#written === initialValue) return;
    const entry = { event: 'restore', device: name, line: line.address, value: initialValue, reason };
    try {
      this.write(initialValue, undefined, reason);
      this.#audit.attempt(entry);
    } catch (error) {
      this.#audit.attempt({ ...entry, error: toRefusal(error) });
    }
  }

  #followEdges(pin: Pin): void {
    pin.on('error', this.#onChange);
    try {
      pin.on('change', ({ edge, timestampNs, lost }: EdgeEvent) => {
        this.#record({
          kind: 'edge',
          value: Number(edge === 'rising'),
          timestamp_ns: `${timestampNs}`,
          lost,
        });
      });
    } catch (error) {
      // A line with no interrupt can still be read. Waiting on it gives the reason.
      if (hasCode(error, 'UNSUPPORTED')) return;
      pin.close();
      throw error;
    }
  }

  #record(reading: Omit<Reading, 'time'>): void {
    if (this.history.push({ time: new Date().toISOString(), ...reading }) > HISTORY_SIZE) {
      this.history.shift();
      this.forgotten++;
    }
    this.#onChange();
  }
}
