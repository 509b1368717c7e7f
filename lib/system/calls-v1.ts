// One thin call per v1 ioctl. Flags are v1's own.
import type { RawInfoChange, RawLineInfo } from '../uapi/records.js';
import { readName, writeName } from '../uapi/text.js';
import * as v1 from '../uapi/v1.js';
import type { Descriptor } from './system.js';

function decodeLineInfo(memory: Buffer, start: number): RawLineInfo {
  const field = v1.lineInfo.offsets;
  return {
    offset: memory.readUInt32LE(start + field.line_offset),
    name: readName(memory, start + field.name),
    consumer: readName(memory, start + field.consumer),
    flags: memory.readUInt32LE(start + field.flags),
    debounceUs: 0,
  };
}

/** `request` is GET_LINEINFO or GET_LINEINFO_WATCH. */
export function queryLine(chip: Descriptor, request: number, offset: number): RawLineInfo {
  const memory = Buffer.allocUnsafe(v1.lineInfo.size).fill(0);
  memory.writeUInt32LE(offset, v1.lineInfo.offsets.line_offset);
  chip.ioctl(request, memory);
  return decodeLineInfo(memory, 0);
}

export function decodeInfoChanges(memory: Buffer, byteCount: number): RawInfoChange[] {
  const { size, offsets: field } = v1.lineInfoChanged;
  return Array.from({ length: byteCount / size }, (_, i) => ({
    info: decodeLineInfo(memory, i * size + field.info),
    timestampNs: memory.readBigUInt64LE(i * size + field.timestamp),
    type: memory.readUInt32LE(i * size + field.event_type),
  }));
}

export function getLineHandle(
  chip: Descriptor,
  offsets: readonly number[],
  flags: number,
  values: readonly number[],
  consumer: string,
): Descriptor {
  const memory = Buffer.alloc(v1.handleRequest.size);
  const field = v1.handleRequest.offsets;
  offsets.forEach((offset, i) => memory.writeUInt32LE(offset, field.lineoffsets + 4 * i));
  memory.writeUInt32LE(flags, field.flags);
  memory.set(values, field.default_values);
  writeName(memory, field.consumer_label, consumer);
  memory.writeUInt32LE(offsets.length, field.lines);
  return chip.ioctlOpen(v1.Ioctl.GET_LINEHANDLE, memory, field.fd);
}

export function getLineEvent(
  chip: Descriptor,
  offset: number,
  handleFlags: number,
  eventFlags: number,
  consumer: string,
): Descriptor {
  const memory = Buffer.alloc(v1.eventRequest.size);
  const field = v1.eventRequest.offsets;
  memory.writeUInt32LE(offset, field.lineoffset);
  memory.writeUInt32LE(handleFlags, field.handleflags);
  memory.writeUInt32LE(eventFlags, field.eventflags);
  writeName(memory, field.consumer_label, consumer);
  return chip.ioctlOpen(v1.Ioctl.GET_LINEEVENT, memory, field.fd);
}

export function setHandleConfig(handle: Descriptor, flags: number, values: readonly number[]): void {
  const memory = Buffer.alloc(v1.handleConfig.size);
  memory.writeUInt32LE(flags, v1.handleConfig.offsets.flags);
  memory.set(values, v1.handleConfig.offsets.default_values);
  handle.ioctl(v1.Ioctl.SET_CONFIG, memory);
}

export function decodeEvents(memory: Buffer, byteCount: number): { timestampNs: bigint; id: number }[] {
  const { size, offsets: field } = v1.eventData;
  return Array.from({ length: byteCount / size }, (_, i) => ({
    timestampNs: memory.readBigUInt64LE(i * size + field.timestamp),
    id: memory.readUInt32LE(i * size + field.id),
  }));
}
