import type { Clock } from '../wires/clock.js';
import { VirtualLine } from './virtual-line.js';

export class VirtualChip {
  readonly name: string;
  readonly path: string;
  readonly label: string;
  readonly clock: Clock;
  readonly lines: readonly VirtualLine[];
  /** Everything that is open on the chip: its own descriptors and its requests'. */
  readonly descriptors = new Set<{ wake(): void; close(): void }>();
  removed = false;

  constructor(number: number, label: string, lineNames: readonly string[], clock: Clock) {
    this.name = `gpiochip${number}`;
    this.path = `/dev/${this.name}`;
    this.label = label;
    this.clock = clock;
    this.lines = lineNames.map((name, offset) => new VirtualLine(offset, name, clock));
  }

  remove(): void {
    this.removed = true;
    for (const descriptor of this.descriptors) descriptor.wake();
  }
}
