import { readName } from '../../uapi/text.js';
import {
  ChangeType,
  EdgeId,
  Ioctl,
  lineEvent,
  LineFlag,
  lineRequest,
  lineValues,
  MAX_LINES,
} from '../../uapi/v2.js';
import { SimDescriptor } from './descriptor.js';
import { EdgeDetector } from './edge-detector.js';
import { decodeConfig, DIRECTIONS, EDGES, type LineSetup } from './line-config.js';
import { refuse, requireZero } from './refusal.js';
import type { VirtualChip } from './virtual-chip.js';
import type { VirtualLine } from './virtual-line.js';

const EVENTS_PER_LINE = 16;
const MAX_QUEUE_SIZE = MAX_LINES * EVENTS_PER_LINE;

export class RequestDescriptor extends SimDescriptor {
  readonly #held: EdgeDetector[] = [];
  protected readonly queueSize: number;
  #seqno = 0;

  /** Answers GET_LINE. As in the kernel, a failure releases the lines that it had already set up. */
  static open(chip: VirtualChip, memory: Buffer): RequestDescriptor {
    const field = lineRequest.offsets;
    const count = memory.readUInt32LE(field.num_lines);
    if (count === 0 || count > MAX_LINES) refuse('EINVAL');
    requireZero(memory, field.padding, field.fd);
    const setups = decodeConfig(memory.subarray(field.config), count);

    const request = new RequestDescriptor(
      chip,
      memory.readUInt32LE(field.event_buffer_size) || count * EVENTS_PER_LINE,
    );
    try {
      setups.forEach((setup, index) => {
        const line = chip.lines.at(memory.readUInt32LE(field.offsets + 4 * index)) ?? refuse('EINVAL');
        request.#claim(line, readName(memory, field.consumer), setup);
      });
    } catch (error) {
      request.close();
      throw error;
    }
    return request;
  }

  private constructor(chip: VirtualChip, wantedQueueSize: number) {
    super(chip, lineEvent.size);
    this.queueSize = 2 ** Math.ceil(Math.log2(Math.min(wantedQueueSize, MAX_QUEUE_SIZE)));
  }

  protected answer(request: number, memory: Buffer): void {
    if (request === Ioctl.V2_LINE_GET_VALUES) this.#getValues(memory);
    else if (request === Ioctl.V2_LINE_SET_VALUES) this.#setValues(memory);
    else if (request === Ioctl.V2_LINE_SET_CONFIG) this.#setConfig(memory);
    else refuse('EINVAL');
  }

  protected release(): void {
    for (const detector of this.#held) {
      detector.stop();
      detector.line.release();
      detector.line.announce(ChangeType.RELEASED);
    }
  }

  #claim(line: VirtualLine, consumer: string, setup: LineSetup): void {
    if (line.consumer !== undefined) refuse('EBUSY');
    line.claim(consumer);
    const detector = new EdgeDetector(line, this.chip.clock, (rising, seqno) =>
      this.#enqueue(line, rising, seqno),
    );
    this.#held.push(detector);
    this.#apply(detector, setup);
    line.announce(ChangeType.REQUESTED);
  }

  #apply(detector: EdgeDetector, { flags, value, debounceUs }: LineSetup): void {
    if (flags & LineFlag.OUTPUT) detector.stop();
    detector.line.configure(flags, value);
    if (flags & EDGES && this.queueSize < 2) refuse('EINVAL');
    if (flags & LineFlag.INPUT) detector.start(debounceUs);
  }

  #setConfig(memory: Buffer): void {
    decodeConfig(memory, this.#held.length).forEach((setup, index) => {
      if (!(setup.flags & DIRECTIONS)) return;
      this.#apply(this.#held[index], setup);
      this.#held[index].line.announce(ChangeType.CONFIG);
    });
  }

  /** The lines that the mask selects, each with its bit. Surplus bits are ignored. */
  #select(memory: Buffer): { detector: EdgeDetector; bit: bigint }[] {
    const mask = memory.readBigUInt64LE(lineValues.offsets.mask);
    const all = this.#held.map((detector, index) => ({ detector, bit: 1n << BigInt(index) }));
    const selected = all.filter(({ bit }) => mask & bit);
    return selected.length > 0 ? selected : refuse('EINVAL');
  }

  #getValues(memory: Buffer): void {
    const bits = this.#select(memory).reduce(
      (sum, { detector, bit }) => (detector.value ? sum | bit : sum),
      0n,
    );
    memory.writeBigUInt64LE(bits, lineValues.offsets.bits);
  }

  #setValues(memory: Buffer): void {
    const selected = this.#select(memory);
    if (selected.some(({ detector }) => !detector.line.isOutput)) refuse('EPERM');
    const bits = memory.readBigUInt64LE(lineValues.offsets.bits);
    for (const { detector, bit } of selected) detector.line.write(bits & bit ? 1 : 0);
  }

  #enqueue(line: VirtualLine, rising: boolean, lineSeqno: number): void {
    const { clock } = this.chip;
    const field = lineEvent.offsets;
    const record = Buffer.allocUnsafe(lineEvent.size).fill(0);
    this.#seqno = (this.#seqno + 1) >>> 0;
    const timestampNs = line.flags & LineFlag.EVENT_CLOCK_REALTIME ? clock.realtimeNs() : clock.monotonicNs();
    record.writeBigUInt64LE(BigInt.asUintN(64, timestampNs), field.timestamp_ns);
    record.writeUInt32LE(rising ? EdgeId.RISING_EDGE : EdgeId.FALLING_EDGE, field.id);
    record.writeUInt32LE(line.offset, field.offset);
    record.writeUInt32LE(this.#seqno, field.seqno);
    record.writeUInt32LE(lineSeqno, field.line_seqno);
    // A full queue drops its oldest event.
    if (this.queue.push(record) > this.queueSize) this.queue.shift();
    this.wake();
  }
}
