import { hasCode, ignoringErrors } from '../../common/error.js';
import type { Output } from '../../devices/index.js';
import type { DeviceConfig } from '../file/devices.js';
import type { DeviceState, EventType } from '../model/api.js';
import type { Audit } from '../model/audit.js';
import { isSettable } from '../model/command.js';
import { Device } from '../model/device.js';
import { Refusal, toRefusal } from '../model/refusal.js';
import type { Reports, ServedHardware } from './hardware.js';

const RETRY_MS = 1000;

/** A device of the service. It goes offline with its chip, and takes new hardware when that returns. */
export class ServedDevice extends Device<DeviceConfig & { initialValue: 0 }> implements Reports {
  /** The last that was known: a level, a share, or a counter's pulses. */
  value = 0;
  problem: string | undefined;
  /** When its value last fell to 0, by `performance.now()`. It may have been on until it was opened. */
  offSinceMs = -Infinity;
  interlockedWith: string[] | undefined;
  /** Whether the simulator holds its contact closed. Undefined if it has none. */
  contactClosed: boolean | undefined;
  readonly #onChange: (device: ServedDevice, eventType?: EventType) => void;
  #hardware: ServedHardware | undefined;
  #isOnline = false;
  #lostEarlier = 0;
  #isWriting = false;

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

  get output(): Output | undefined {
    return this.#isOnline ? this.#hardware?.output : undefined;
  }

  get restores(): boolean {
    return this.spec.settings.restore === true;
  }

  override get lostEvents(): number {
    return this.#lostEarlier + (this.#hardware?.lostEvents ?? 0);
  }

  attach(hardware: ServedHardware): void {
    this.#lostEarlier = this.lostEvents;
    this.#hardware?.output?.markReplaced();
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
      value: this.#isOnline ? this.#inUnits(this.value) : null,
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

  override write(value: number, durationMs?: number, reason?: string): void {
    const { output } = this;
    if (!output || durationMs === undefined) return super.write(value, durationMs, reason);
    // An Output times itself from the moment that it goes on, and tries again if it cannot turn off.
    this.#writing(() => output.pulseNow(durationMs));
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
    if (this.output && value === 0 && !this.#isWriting) this.auditRestore('duration ended');
  }

  failed(error: Error, hasClosed: boolean): void {
    if (hasClosed && this.#isOnline) ignoringErrors(() => this.#letGo());
    if (this.problem === error.message) return;
    this.problem = error.message;
    this.#onChange(this);
  }

  override close(reason: string): void {
    if (!this.#isOnline) return;
    this.restore(reason);
    if (this.#isOnline) this.#letGo();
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

  protected override restore(reason: string): void {
    super.restore(reason);
    // A bus fails now and then, and a lamp that was to go off by itself must not stay on.
    if (this.isMoved) this.restoreAfter(RETRY_MS, reason);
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

  #letGo(): void {
    const { hardware } = this;
    this.#isOnline = false;
    try {
      hardware.close();
    } finally {
      // Closing reads the pulses that were still queued.
      if (this.spec.type === 'counter' && hardware.read() !== this.value) this.#record(hardware.read());
    }
  }

  #inUnits(value: number): number {
    return value / (this.spec.settings.per_unit ?? 1);
  }

  #record(value: number, eventType?: EventType): void {
    this.value = value;
    if (value === 0) this.offSinceMs = performance.now();
    if (eventType !== 'hold') this.history.add(Date.now(), this.#inUnits(value));
    this.#onChange(this, eventType);
  }
}
