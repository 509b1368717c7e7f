import type { Descriptor } from '../../system/system.js';
import { writeName } from '../../uapi/text.js';
import { chipInfo, Ioctl, lineInfo, lineInfoChanged } from '../../uapi/v2.js';
import { SimDescriptor } from './descriptor.js';
import { refuse, requireZero } from './refusal.js';
import { RequestDescriptor } from './request-descriptor.js';
import type { VirtualChip } from './virtual-chip.js';
import type { VirtualLine } from './virtual-line.js';

export class ChipDescriptor extends SimDescriptor {
  protected readonly queueSize = 32;
  readonly #watches = new Map<VirtualLine, (change: number) => void>();

  constructor(chip: VirtualChip) {
    super(chip, lineInfoChanged.size);
  }

  protected answer(request: number, memory: Buffer): Descriptor | void {
    switch (request) {
      case Ioctl.GET_CHIPINFO:
        return this.#describeChip(memory);
      case Ioctl.V2_GET_LINEINFO:
        return this.#describeLine(memory, false);
      case Ioctl.V2_GET_LINEINFO_WATCH:
        return this.#describeLine(memory, true);
      case Ioctl.GET_LINEINFO_UNWATCH:
        return this.#unwatch(this.#lineAt(memory, 0));
      case Ioctl.V2_GET_LINE:
        return RequestDescriptor.open(this.chip, memory);
      default:
        refuse('EINVAL');
    }
  }

  protected release(): void {
    for (const line of this.#watches.keys()) this.#unwatch(line);
  }

  #lineAt(memory: Buffer, field: number): VirtualLine {
    return this.chip.lines.at(memory.readUInt32LE(field)) ?? refuse('EINVAL');
  }

  #describeChip(memory: Buffer): void {
    memory.fill(0, 0, chipInfo.size);
    writeName(memory, chipInfo.offsets.name, this.chip.name);
    writeName(memory, chipInfo.offsets.label, this.chip.label || 'unknown');
    memory.writeUInt32LE(this.chip.lines.length, chipInfo.offsets.lines);
  }

  #describeLine(memory: Buffer, watch: boolean): void {
    requireZero(memory, lineInfo.offsets.padding, lineInfo.size);
    const line = this.#lineAt(memory, lineInfo.offsets.offset);
    if (watch) this.#watch(line);
    line.describe(memory.fill(0, 0, lineInfo.size));
  }

  #watch(line: VirtualLine): void {
    if (this.#watches.has(line)) refuse('EBUSY');
    const onChange = (change: number): void => {
      // A full info queue drops the newest event, whereas a full edge queue drops the oldest.
      if (this.queue.length === this.queueSize) return;
      const record = Buffer.alloc(lineInfoChanged.size);
      line.describe(record.subarray(lineInfoChanged.offsets.info));
      record.writeBigUInt64LE(this.chip.clock.monotonicNs(), lineInfoChanged.offsets.timestamp_ns);
      record.writeUInt32LE(change, lineInfoChanged.offsets.event_type);
      this.queue.push(record);
      this.wake();
    };
    this.#watches.set(line, onChange);
    line.watchers.add(onChange);
  }

  #unwatch(line: VirtualLine): void {
    line.watchers.delete(this.#watches.get(line) ?? refuse('EBUSY'));
    this.#watches.delete(line);
  }
}
