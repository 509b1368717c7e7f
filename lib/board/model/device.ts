import type { Audit } from './audit.js';
import { History } from './history.js';
import type { Refusal } from './refusal.js';

export const DEVICE_NAME_PATTERN = '^[A-Za-z0-9._-]{1,63}$';
export const BOARD_ID = /^[\w-]{1,63}$/;
/** In one service. */
export const MAX_DEVICES = 256;

/** A bus fails now and then, and an output that was to go off by itself must not stay on. */
const RETRY_MS = 1000;

/** What a device is made of, behind one small face. */
export interface Hardware {
  /** Edges that the kernel dropped. */
  readonly lostEvents: number;
  read(): number;
  write(value: number): void;
  close(): void;
}

export interface DeviceIdentity {
  name: string;
  /** `address` is `chip:offset`, and `key` is the same for every spelling of the line. */
  line: { readonly address: string; readonly key: string };
  /** The safe value, to which it returns. */
  initialValue: number;
}

/** A named line that a board holds. It knows how to get back to its initial value; the rules are elsewhere. */
export abstract class Device<Spec extends DeviceIdentity = DeviceIdentity, Details = unknown> {
  readonly spec: Spec;
  readonly history = new History<Details>();
  readonly #audit: Audit;
  #writeTimer: NodeJS.Timeout | undefined;

  constructor(spec: Spec, audit: Audit) {
    this.spec = spec;
    this.#audit = audit;
  }

  get name(): string {
    return this.spec.name;
  }

  get lostEvents(): number {
    return this.hardware.lostEvents;
  }

  read(): number {
    return this.hardware.read();
  }

  /** With a duration, the initial value returns after it, unless another write comes first. */
  write(value: number, durationMs?: number, reason?: string): void {
    this.move(value, reason);
    clearTimeout(this.#writeTimer);
    if (durationMs !== undefined)
      this.#writeTimer = setTimeout(() => this.restore('duration ended'), durationMs);
  }

  /** Restores the line first, because a Raspberry Pi keeps driving one that is released. */
  close(reason: string): void {
    this.restore(reason);
    clearTimeout(this.#writeTimer);
    this.letGo();
  }

  protected letGo(): void {
    this.hardware.close();
  }

  protected abstract get hardware(): Hardware;

  /** Whether it has been moved from its initial value. */
  protected abstract get isMoved(): boolean;

  /** Writes to the hardware, and records that. */
  protected abstract move(value: number, reason: string | undefined): void;

  protected abstract explain(error: unknown): Refusal;

  /** It keeps trying until the write works, and logs only the first failure. */
  protected restore(reason: string, isRetry = false): void {
    clearTimeout(this.#writeTimer);
    if (!this.isMoved) return;
    try {
      this.write(this.spec.initialValue, undefined, reason);
      this.auditRestore(reason);
    } catch (error) {
      if (!isRetry) this.auditRestore(reason, this.explain(error));
      this.#writeTimer = setTimeout(() => this.restore(reason, true), RETRY_MS);
    }
  }

  protected auditRestore(reason: string, error?: Refusal): void {
    const { name, line, initialValue: value } = this.spec;
    this.#audit.attempt({ event: 'restore', device: name, line: line.address, value, reason, error });
  }
}
