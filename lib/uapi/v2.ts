// The GPIO character device, uAPI v2 (Linux 5.10). Fields are named as in <linux/gpio.h>.
import { ioRead, ioReadWrite } from './ioctl.js';
import { array, overlay, struct, u32, u64, u8 } from './struct.js';

export const MAX_NAME_SIZE = 32;
export const MAX_LINES = 64;
export const MAX_ATTRIBUTES = 10;

export const LineFlag = {
  USED: 1 << 0,
  ACTIVE_LOW: 1 << 1,
  INPUT: 1 << 2,
  OUTPUT: 1 << 3,
  EDGE_RISING: 1 << 4,
  EDGE_FALLING: 1 << 5,
  OPEN_DRAIN: 1 << 6,
  OPEN_SOURCE: 1 << 7,
  BIAS_PULL_UP: 1 << 8,
  BIAS_PULL_DOWN: 1 << 9,
  BIAS_DISABLED: 1 << 10,
  /** Linux 5.11. */
  EVENT_CLOCK_REALTIME: 1 << 11,
  /** Linux 5.19. */
  EVENT_CLOCK_HTE: 1 << 12,
} as const;

export const AttributeId = { FLAGS: 1, OUTPUT_VALUES: 2, DEBOUNCE: 3 } as const;
export const EdgeId = { RISING_EDGE: 1, FALLING_EDGE: 2 } as const;
export const ChangeType = { REQUESTED: 1, RELEASED: 2, CONFIG: 3 } as const;

const name = array(u8, MAX_NAME_SIZE);

export const chipInfo = struct('gpiochip_info', { name, label: name, lines: u32 });

export const lineValues = struct('gpio_v2_line_values', { bits: u64, mask: u64 });

export const lineAttribute = struct('gpio_v2_line_attribute', {
  id: u32,
  padding: u32,
  flags: u64,
  values: overlay(u64),
  debounce_period_us: overlay(u32),
});

export const lineConfigAttribute = struct('gpio_v2_line_config_attribute', {
  attr: lineAttribute,
  mask: u64,
});

export const lineConfig = struct('gpio_v2_line_config', {
  flags: u64,
  num_attrs: u32,
  padding: array(u32, 5),
  attrs: array(lineConfigAttribute, MAX_ATTRIBUTES),
});

export const lineRequest = struct('gpio_v2_line_request', {
  offsets: array(u32, MAX_LINES),
  consumer: name,
  config: lineConfig,
  num_lines: u32,
  event_buffer_size: u32,
  padding: array(u32, 5),
  fd: u32,
});

export const lineInfo = struct('gpio_v2_line_info', {
  name,
  consumer: name,
  offset: u32,
  num_attrs: u32,
  flags: u64,
  attrs: array(lineAttribute, MAX_ATTRIBUTES),
  padding: array(u32, 4),
});

export const lineInfoChanged = struct('gpio_v2_line_info_changed', {
  info: lineInfo,
  timestamp_ns: u64,
  event_type: u32,
  padding: array(u32, 5),
});

export const lineEvent = struct('gpio_v2_line_event', {
  timestamp_ns: u64,
  id: u32,
  offset: u32,
  seqno: u32,
  line_seqno: u32,
  padding: array(u32, 6),
});

export const Ioctl = {
  GET_CHIPINFO: ioRead(0x01, chipInfo),
  GET_LINEINFO_UNWATCH: ioReadWrite(0x0c, u32),
  V2_GET_LINEINFO: ioReadWrite(0x05, lineInfo),
  V2_GET_LINEINFO_WATCH: ioReadWrite(0x06, lineInfo),
  V2_GET_LINE: ioReadWrite(0x07, lineRequest),
  V2_LINE_SET_CONFIG: ioReadWrite(0x0d, lineConfig),
  V2_LINE_GET_VALUES: ioReadWrite(0x0e, lineValues),
  V2_LINE_SET_VALUES: ioReadWrite(0x0f, lineValues),
} as const;
