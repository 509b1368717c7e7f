import { hasCode } from '../../common/error.js';
import { confirmWrite, type EdgeEvent } from '../../lines/index.js';
import type { Pin } from '../../pins/index.js';
import type { Audit } from '../model/audit.js';
import { Device, type DeviceIdentity } from '../model/device.js';
import type { Line } from '../model/line.js';
import type { Refusal } from '../model/refusal.js';
import type { Mode, PinHardware } from './hardware.js';
import { withSuggestion } from './refusals.js';
import { Reservation } from './reservation.js';

export interface DeviceSpec extends DeviceIdentity {
  line: Line;
  mode: Mode;
  description: string;
}

interface ReadingDetails {
  kind: 'edge' | 'write';
  /** For an edge: the kernel's timestamp, and the edges dropped just before it. */
  timestamp_ns?: string;
  lost?: number;
  /** For a write that no client asked for. */
  reason?: string;
}

/** A device that an assistant has created, and may reserve. */
export class AssistantDevice extends Device<DeviceSpec, ReadingDetails> {
  readonly reservation: Reservation;
  /** How often it has been sent back to its initial value. A write that has waited since before then is void. */
  restorations = 0;
  protected readonly hardware: PinHardware;
  readonly #onChange: () => void;
  #written: number;
  /** Why the last write failed. */
  #problem: string | undefined;

  constructor(spec: DeviceSpec, hardware: PinHardware, audit: Audit, onChange: () => void) {
    super(spec, audit);
    this.hardware = hardware;
    this.#onChange = onChange;
    this.reservation = new Reservation(() => {
      this.restorations++;
      this.restore('reservation expired');
    }, onChange);
    this.#written = spec.initialValue;
    if (spec.mode === 'input') this.#followEdges(hardware.pin as Pin);
  }

  get pin(): Pin | undefined {
    return this.hardware.pin;
  }

  state(): object {
    const { name, line, mode, description, initialValue } = this.spec;
    const common = { name, line: line.address, line_name: line.name ?? null, mode, description };
    const rest = {
      initial_value: mode === 'input' ? null : initialValue,
      reserved_until: this.reservation.until,
    };
    try {
      return { ...common, value: this.read(), ...rest, ...(this.#problem && { problem: this.#problem }) };
    } catch (error) {
      return { ...common, value: null, ...rest, problem: (error as Error).message };
    }
  }

  override close(reason: string): void {
    this.reservation.release();
    super.close(reason);
  }

  protected get isMoved(): boolean {
    return this.#written !== this.spec.initialValue;
  }

  protected move(value: number, reason: string | undefined): void {
    try {
      this.hardware.write(value);
      if (value === this.spec.initialValue) confirmWrite(() => this.hardware.read());
      this.#written = value;
      this.#problem = undefined;
      this.history.add(Date.now(), value, { kind: 'write', reason });
    } catch (error) {
      this.#problem = (error as Error).message;
      throw error;
    } finally {
      // After a failure too: an output has no listener, so this is how its chip's removal shows.
      this.#onChange();
    }
  }

  protected explain(error: unknown): Refusal {
    return withSuggestion(error);
  }

  #followEdges(pin: Pin): void {
    pin.on('error', () => this.#onChange());
    try {
      pin.on('change', ({ edge, timestampNs, lost }: EdgeEvent) => {
        const details = { kind: 'edge', timestamp_ns: `${timestampNs}`, lost } as const;
        this.history.add(Date.now(), Number(edge === 'rising'), details);
        this.#onChange();
      });
    } catch (error) {
      // A line with no interrupt can still be read. Waiting on it gives the reason.
      if (hasCode(error, 'UNSUPPORTED')) return;
      pin.close();
      throw error;
    }
  }
}
