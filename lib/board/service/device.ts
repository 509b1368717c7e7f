import { hasCode, ignoringErrors } from '../../common/error.js';
import type { DeviceConfig } from '../file/devices.js';
import type { DeviceState, EventType } from '../model/api.js';
import type { Audit } from '../model/audit.js';
import { isSettable } from '../model/command.js';
import { Device } from '../model/device.js';
import { Refusal, toRefusal } from '../model/refusal.js';
import type { Reports, ServedHardware } from './hardware.js';

/** A device of the service. It goes offline with its chip, and takes new hardware when that returns. */
export class ServedDevice extends Device<DeviceConfig & { initialValue: 0 }> implements Reports {
  /** The last that was known: a level, a share, or a counter's pulses. */
  value = 0;
  problem: string | undefined;
  /** The latest moment at which it may have been on, by `performance.now()`, once its value is 0. */
  offSinceMs = -Infinity;
  interlockedWith: string[] | undefined;
  /** Whether the simulator holds its contact closed. Undefined if it has none. */
  contactClosed: boolean | undefined;
  readonly #onChange: (device: ServedDevice, eventType?: EventType) => void;
  #hardware: ServedHardware | undefined;
  #isOnline = false;
  #lostEarlier = 0;
  #isWriting = false;
  #onSinceMs = 0;
  /** When the duration of the latest command ends, if it had one. */
  #durationEndMs = Infinity;

  constructor(
    config: DeviceConfig,
    audit: Audit,
    onChange: (device: ServedDevice, eventType?: EventType) => void,
  ) {
    super({ ...config, initialValue: 0 }, audit);
    this.#onChange = onChange;
  }

  get isOnline(): boolean {
    return this.#isOnline;
  }

  get restores(): boolean {
    return this.spec.settings.restore === true;
  }

  override get lostEvents(): number {
    return this.#lostEarlier + (this.#hardware?.lostEvents ?? 0);
  }

  attach(hardware: ServedHardware): void {
    this.#lostEarlier = this.lostEvents;
    if (hardware.wasDriven) this.offSinceMs = performance.now();
    this.#hardware = hardware;
    this.#isOnline = true;
    this.problem = undefined;
    this.#record(hardware.read());
  }

  state(): DeviceState {
    const { name, type, line, settings } = this.spec;
    return {
      name,
      type,
      line: line.spelling,
      value: this.#isOnline ? this.inUnits(this.value) : null,
      address: line.address,
      class: settings.class,
      unit: settings.unit,
      count: type === 'counter' ? this.value : undefined,
      pulse_ms: settings.pulse,
      max_on_ms: settings.max_on,
      restore: settings.restore,
      interlocked_with: this.interlockedWith,
      problem: this.problem,
      closed: this.contactClosed,
    };
  }

  inUnits(value: number): number {
    return value / (this.spec.settings.per_unit ?? 1);
  }

  override write(value: number, durationMs?: number, reason?: string): void {
    const { output } = this.hardware;
    const nowMs = performance.now();
    // An Output times itself from the moment that it goes on, and tries again if it cannot turn off.
    if (output && durationMs !== undefined) this.#writing(() => output.pulseNow(durationMs));
    else super.write(value, durationMs, reason);
    this.#durationEndMs = nowMs + (durationMs ?? Infinity);
  }

  /** Turns it off for an output that it is interlocked with. */
  giveWay(): void {
    const wasOn = this.value === 1;
    this.write(0);
    if (wasOn) this.auditRestore('interlock');
  }

  requireOnline(): void {
    if (!this.#isOnline) throw new Refusal('offline', `${this.name} is offline: ${this.problem}`);
  }

  changed(value: number, eventType?: EventType): void {
    if (value === this.value && eventType === undefined) return;
    this.problem = undefined;
    this.#record(value, eventType);
    if (this.#hardware?.output && value === 0 && !this.#isWriting) this.auditRestore(this.#whichTimerEnded());
  }

  failed(error: Error, hasClosed: boolean): void {
    if (hasClosed && this.#isOnline) ignoringErrors(() => this.letGo());
    if (this.problem === error.message) return;
    this.problem = error.message;
    this.#onChange(this);
  }

  /** For a stop. A failure is left to `close`, which tries again. */
  writeOff(reason: string): void {
    this.restore(reason);
  }

  protected get hardware(): ServedHardware {
    this.requireOnline();
    return this.#hardware as ServedHardware;
  }

  protected get isMoved(): boolean {
    return this.#isOnline && this.value !== 0 && isSettable(this.spec);
  }

  protected move(value: number): void {
    const { hardware } = this;
    this.#writing(() => hardware.write(value));
  }

  protected explain(error: unknown): Refusal {
    return toRefusal(error);
  }

  #writing(write: () => void): void {
    this.#isWriting = true;
    try {
      write();
    } catch (error) {
      this.failed(error as Error, hasCode(error, 'CHIP_REMOVED'));
      throw error;
    } finally {
      this.#isWriting = false;
    }
    if (this.problem === undefined) return;
    this.problem = undefined;
    this.#onChange(this);
  }

  #whichTimerEnded(): string {
    const { pulse = Infinity, max_on: maxOn = Infinity } = this.spec.settings;
    const wasCutOff = maxOn < pulse && this.#onSinceMs + maxOn < this.#durationEndMs;
    return wasCutOff ? 'max_on reached' : 'duration ended';
  }

  protected override letGo(): void {
    if (!this.#isOnline) return;
    const { hardware } = this;
    this.#isOnline = false;
    try {
      hardware.close();
    } finally {
      // Closing reads the pulses that were still queued.
      if (this.spec.type === 'counter' && hardware.read() !== this.value) this.#record(hardware.read());
    }
  }

  #record(value: number, eventType?: EventType): void {
    if (value === 0 && this.value !== 0) this.offSinceMs = performance.now();
    if (value !== 0 && this.value === 0) this.#onSinceMs = performance.now();
    this.value = value;
    if (eventType !== 'hold') this.history.add(Date.now(), this.inUnits(value));
    this.#onChange(this, eventType);
  }
}
