// Decodes and checks a gpio_v2_line_config by the kernel's rules.
import {
  AttributeId,
  lineAttribute,
  lineConfig,
  lineConfigAttribute,
  LineFlag,
  MAX_ATTRIBUTES,
} from '../../uapi/v2.js';
import type { Level } from '../wires/pad.js';
import { refuse, requireZero } from './refusal.js';

export const DIRECTIONS = LineFlag.INPUT | LineFlag.OUTPUT;
export const EDGES = LineFlag.EDGE_RISING | LineFlag.EDGE_FALLING;
const DRIVES = LineFlag.OPEN_DRAIN | LineFlag.OPEN_SOURCE;
const BIASES = LineFlag.BIAS_PULL_UP | LineFlag.BIAS_PULL_DOWN | LineFlag.BIAS_DISABLED;
const CLOCKS = LineFlag.EVENT_CLOCK_REALTIME | LineFlag.EVENT_CLOCK_HTE;
const KNOWN = BigInt(LineFlag.ACTIVE_LOW | DIRECTIONS | EDGES | DRIVES | BIASES | CLOCKS);

export interface LineSetup {
  flags: number;
  value: Level;
  debounceUs: number;
}

function hasSeveral(bits: number): boolean {
  return (bits & (bits - 1)) !== 0;
}

function checkFlags(wideFlags: bigint, debounced: boolean): number {
  if (wideFlags & ~KNOWN) refuse('EINVAL');
  const flags = Number(wideFlags);
  // Refuse hardware timestamps, as a kernel that was built without them does.
  if (flags & LineFlag.EVENT_CLOCK_HTE) refuse('EOPNOTSUPP');
  const broken =
    [DIRECTIONS, DRIVES, BIASES].some((group) => hasSeveral(flags & group)) ||
    ((flags & EDGES || debounced) && !(flags & LineFlag.INPUT)) ||
    (flags & DRIVES && !(flags & LineFlag.OUTPUT)) ||
    (flags & BIASES && !(flags & DIRECTIONS));
  return broken ? refuse('EINVAL') : flags;
}

export function decodeConfig(memory: Buffer, lineCount: number): LineSetup[] {
  const field = lineConfig.offsets;
  const count = memory.readUInt32LE(field.num_attrs);
  if (count > MAX_ATTRIBUTES) refuse('EINVAL');
  requireZero(memory, field.padding, field.attrs);
  requireZero(memory, field.attrs + count * lineConfigAttribute.size, lineConfig.size);

  const attributes = Array.from({ length: count }, (_, slot) => {
    const start = field.attrs + slot * lineConfigAttribute.size;
    const { id, padding, values } = lineAttribute.offsets;
    requireZero(memory, start + padding, start + values);
    return {
      id: memory.readUInt32LE(start + id),
      value: memory.readBigUInt64LE(start + values),
      mask: memory.readBigUInt64LE(start + lineConfigAttribute.offsets.mask),
    };
  });

  return Array.from({ length: lineCount }, (_, index) => {
    const bit = 1n << BigInt(index);
    // The first attribute of a kind that covers the line wins.
    const lookUp = (id: number): bigint | undefined =>
      attributes.find((attribute) => attribute.id === id && attribute.mask & bit)?.value;
    const period = lookUp(AttributeId.DEBOUNCE);
    return {
      flags: checkFlags(
        lookUp(AttributeId.FLAGS) ?? memory.readBigUInt64LE(field.flags),
        period !== undefined,
      ),
      value: (lookUp(AttributeId.OUTPUT_VALUES) ?? 0n) & bit ? 1 : 0,
      debounceUs: Number(BigInt.asUintN(32, period ?? 0n)),
    };
  });
}
