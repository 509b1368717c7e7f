import type { Clock } from '../wires/clock.js';
import { VirtualLine } from './virtual-line.js';

export interface ChipSpec {
  label: string;
  names: readonly string[];
  /** Whether a released output stays driven, as it does under Raspberry Pi OS. */
  keepsOutputs?: boolean;
}

export class VirtualChip {
  readonly name: string;
  readonly path: string;
  readonly label: string;
  readonly clock: Clock;
  readonly lines: readonly VirtualLine[];
  /** Every descriptor that is open on the chip, including those of its requests. */
  readonly descriptors = new Set<{ readonly needsReader: boolean; wake(): void; close(): void }>();
  removed = false;

  constructor(number: number, { label, names, keepsOutputs = false }: ChipSpec, clock: Clock) {
    this.name = `gpiochip${number}`;
    this.path = `/dev/${this.name}`;
    this.label = label;
    this.clock = clock;
    this.lines = names.map((name, offset) => new VirtualLine(offset, name, clock, keepsOutputs));
  }

  /**
   * Whether any descriptor needs its reader to get a turn. On a busy machine thousands of changes can be due at once,
   * and a reader that is fast enough must not lose edges because of that.
   */
  get needsReader(): boolean {
    for (const descriptor of this.descriptors) if (descriptor.needsReader) return true;
    return false;
  }

  remove(): void {
    this.removed = true;
    for (const descriptor of this.descriptors) descriptor.wake();
  }
}
