import { TimedOff } from '../../board/timed-off.js';
import type { FoundLine } from '../../board/wiring/line.js';
import { hasCode } from '../../common/error.js';
import { History } from '../../common/history.js';
import { confirmWrite, type EdgeEvent } from '../../lines/index.js';
import type { Pin } from '../../pins/index.js';
import type { Hardware, Mode } from './hardware.js';

export interface LineDeviceSpec {
  name: string;
  line: FoundLine;
  mode: Mode;
  description: string;
  /** The safe value that the device returns to. The policy treats a write of this value as an off. */
  initialValue: number;
}

interface ReadingDetails {
  kind: 'edge' | 'write';
  /** An edge has the kernel's timestamp, and in `lost` the number of edges dropped just before it. */
  timestamp_ns?: string;
  lost?: number;
  /** Why the server made a write that no client asked for. */
  reason?: string;
}

/** A device that an assistant has made of a line. */
export class LineDevice {
  readonly spec: LineDeviceSpec;
  readonly hardware: Hardware;
  readonly history = new History<ReadingDetails>();
  readonly timedOff: TimedOff;
  readonly #onChange: () => void;
  /** Why the last write failed. */
  #problem: string | undefined;

  constructor(
    spec: LineDeviceSpec,
    hardware: Hardware,
    log: (reason: string, error?: unknown) => void,
    onChange: () => void,
  ) {
    this.spec = spec;
    this.hardware = hardware;
    this.#onChange = onChange;
    this.timedOff = new TimedOff({
      writeOff: (reason) => this.write(spec.initialValue, undefined, reason),
      log,
    });
    if (spec.mode === 'input') this.#followEdges(hardware.pin as Pin);
  }

  view(): { problem?: string } {
    const { name, line, mode, description, initialValue } = this.spec;
    const known = {
      name,
      line: line.address,
      line_name: line.name ?? null,
      mode,
      description,
      initial_value: mode === 'input' ? null : initialValue,
    };
    try {
      return Object.assign(known, { value: this.hardware.read(), problem: this.#problem });
    } catch (error) {
      return Object.assign(known, { value: null, problem: (error as Error).message });
    }
  }

  /** Writes a value. With a duration, the initial value returns after that time, unless another write comes first. */
  write(value: number, durationMs?: number, reason?: string): void {
    try {
      this.hardware.write(value);
      if (value === this.spec.initialValue) {
        confirmWrite(() => this.hardware.read());
        this.timedOff.noteOff();
      } else this.timedOff.noteOn(durationMs);
      this.#problem = undefined;
      this.history.add(Date.now(), value, { kind: 'write', reason });
    } catch (error) {
      // An output has no listener, so a failed write may be the first sign that its chip was removed.
      const before = this.#problem;
      this.#problem = (error as Error).message;
      if (this.#problem !== before) this.#onChange();
      throw error;
    }
    this.#onChange();
  }

  /** Writes the initial value and then releases the line, since a Raspberry Pi goes on driving a released line. */
  close(reason: string): void {
    void this.timedOff.turnOff(reason);
    this.timedOff.noteOff();
    this.hardware.close();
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
      // A line with no interrupt can still be read. Only a wait for its edges reports this error.
      if (hasCode(error, 'UNSUPPORTED')) return;
      pin.close();
      throw error;
    }
  }
}
