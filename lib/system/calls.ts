// One thin call per v2 ioctl. They check nothing: the kernel's errno is thrown as it is.
import type {
  RawChipInfo,
  RawInfoChange,
  RawLineConfig,
  RawLineInfo,
  RawLineRequest,
} from '../uapi/records.js';
import { readName, writeName } from '../uapi/text.js';
import * as v2 from '../uapi/v2.js';
import { SPARE_BYTES, type Descriptor } from './system.js';

/** How many line changes the kernel queues for one chip descriptor. */
const INFO_QUEUE_SIZE = 32;

// This buffer is reused, because finding a line by name reads the info of every line of every chip.
const infoMemory = Buffer.alloc(v2.lineInfo.size);

function decodeLineInfo(memory: Buffer, start: number): RawLineInfo {
  const field = v2.lineInfo.offsets;
  let debounceUs = 0;
  for (let i = memory.readUInt32LE(start + field.num_attrs) - 1; i >= 0; i--) {
    const attribute = start + field.attrs + i * v2.lineAttribute.size;
    if (memory.readUInt32LE(attribute + v2.lineAttribute.offsets.id) === v2.AttributeId.DEBOUNCE) {
      debounceUs = memory.readUInt32LE(attribute + v2.lineAttribute.offsets.debounce_period_us);
    }
  }
  return {
    offset: memory.readUInt32LE(start + field.offset),
    name: readName(memory, start + field.name),
    consumer: readName(memory, start + field.consumer),
    flags: memory.readUInt32LE(start + field.flags),
    debounceUs,
  };
}

function encodeLineConfig(memory: Buffer, start: number, config: RawLineConfig): void {
  const field = v2.lineConfig.offsets;
  memory.writeBigUInt64LE(BigInt(config.flags), start + field.flags);
  memory.writeUInt32LE(config.attributes.length, start + field.num_attrs);
  config.attributes.slice(0, v2.MAX_ATTRIBUTES).forEach(({ id, value, mask }, i) => {
    const slot = start + field.attrs + i * v2.lineConfigAttribute.size;
    const attribute = slot + v2.lineConfigAttribute.offsets.attr;
    memory.writeUInt32LE(id, attribute + v2.lineAttribute.offsets.id);
    memory.writeBigUInt64LE(value, attribute + v2.lineAttribute.offsets.values);
    memory.writeBigUInt64LE(mask, slot + v2.lineConfigAttribute.offsets.mask);
  });
}

function queryLine(chip: Descriptor, request: number, offset: number): RawLineInfo {
  infoMemory.fill(0).writeUInt32LE(offset, v2.lineInfo.offsets.offset);
  chip.ioctl(request, infoMemory);
  return decodeLineInfo(infoMemory, 0);
}

function exchangeValues(request: Descriptor, ioctl: number, bits: bigint, mask: bigint): bigint {
  const memory = Buffer.alloc(v2.lineValues.size);
  memory.writeBigUInt64LE(bits, v2.lineValues.offsets.bits);
  memory.writeBigUInt64LE(mask, v2.lineValues.offsets.mask);
  request.ioctl(ioctl, memory);
  return memory.readBigUInt64LE(v2.lineValues.offsets.bits);
}

/** Reads a chip's name, label and number of lines. */
export function getChipInfo(chip: Descriptor): RawChipInfo {
  const memory = Buffer.alloc(v2.chipInfo.size);
  chip.ioctl(v2.Ioctl.GET_CHIPINFO, memory);
  const field = v2.chipInfo.offsets;
  return {
    name: readName(memory, field.name),
    label: readName(memory, field.label),
    lines: memory.readUInt32LE(field.lines),
  };
}

/** Reads a line's name, holder and settings. */
export function getLineInfo(chip: Descriptor, offset: number): RawLineInfo {
  return queryLine(chip, v2.Ioctl.V2_GET_LINEINFO, offset);
}

/** Reads a line's info as `getLineInfo` does, and starts queueing the line's changes for `readInfoChanges`. */
export function watchLineInfo(chip: Descriptor, offset: number): RawLineInfo {
  return queryLine(chip, v2.Ioctl.V2_GET_LINEINFO_WATCH, offset);
}

/** Stops queueing a line's changes. */
export function unwatchLineInfo(chip: Descriptor, offset: number): void {
  const memory = Buffer.alloc(4);
  memory.writeUInt32LE(offset);
  chip.ioctl(v2.Ioctl.GET_LINEINFO_UNWATCH, memory);
}

/** Allocates enough memory for one read to empty the kernel's queue of line changes, under either uAPI version. */
export function infoChangeMemory(): Buffer {
  return Buffer.alloc(v2.lineInfoChanged.size * INFO_QUEUE_SIZE + SPARE_BYTES);
}

export function decodeInfoChanges(memory: Buffer, byteCount: number): RawInfoChange[] {
  const { size, offsets: field } = v2.lineInfoChanged;
  return Array.from({ length: byteCount / size }, (_, i) => ({
    info: decodeLineInfo(memory, i * size + field.info),
    timestampNs: memory.readBigUInt64LE(i * size + field.timestamp_ns),
    type: memory.readUInt32LE(i * size + field.event_type),
  }));
}

/** Takes the queued changes of the watched lines, without blocking. */
export function readInfoChanges(chip: Descriptor): RawInfoChange[] {
  const memory = infoChangeMemory();
  return decodeInfoChanges(memory, chip.read(memory));
}

/** Takes lines, and returns the descriptor that holds them until it is closed. */
export function getLine(chip: Descriptor, request: RawLineRequest): Descriptor {
  const memory = Buffer.alloc(v2.lineRequest.size);
  const field = v2.lineRequest.offsets;
  request.offsets.slice(0, v2.MAX_LINES).forEach((offset, i) => {
    memory.writeUInt32LE(offset, field.offsets + 4 * i);
  });
  writeName(memory, field.consumer, request.consumer);
  encodeLineConfig(memory, field.config, request.config);
  memory.writeUInt32LE(request.offsets.length, field.num_lines);
  memory.writeUInt32LE(request.eventBufferSize, field.event_buffer_size);
  return chip.ioctlOpen(v2.Ioctl.V2_GET_LINE, memory, field.fd);
}

/** Replaces a request's settings. An output that is given no value drops to 0. */
export function setLineConfig(request: Descriptor, config: RawLineConfig): void {
  const memory = Buffer.alloc(v2.lineConfig.size);
  encodeLineConfig(memory, 0, config);
  request.ioctl(v2.Ioctl.V2_LINE_SET_CONFIG, memory);
}

/** Reads the lines that `mask` selects. Bit n is the request's line n. */
export function getLineValues(request: Descriptor, mask: bigint): bigint {
  return exchangeValues(request, v2.Ioctl.V2_LINE_GET_VALUES, 0n, mask);
}

/** Drives the outputs that `mask` selects. Bit n is the request's line n. */
export function setLineValues(request: Descriptor, bits: bigint, mask: bigint): void {
  exchangeValues(request, v2.Ioctl.V2_LINE_SET_VALUES, bits, mask);
}
