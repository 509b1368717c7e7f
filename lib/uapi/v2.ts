// The GPIO character device, uAPI v2 (Linux 5.10). Fields are named as in <linux/gpio.h>.
import { ioRead, ioReadWrite } from './ioctl.js';
import { array, overlay, struct, u32, u64, u8 } from './struct.js';

/** The bytes in a name, label or consumer, with the closing zero. */
export const MAX_NAME_SIZE = 32;
/** The most lines in one request. */
export const MAX_LINES = 64;
/** The most attributes in one config. */
export const MAX_ATTRIBUTES = 10;

/** The bits of a line's `flags`. */
export const LineFlag = {
  /** Someone holds the line. Only line info has it. */
  USED: 1 << 0,
  /** A low voltage is 1. */
  ACTIVE_LOW: 1 << 1,
  /** The line is read. */
  INPUT: 1 << 2,
  /** The line is driven. */
  OUTPUT: 1 << 3,
  /** A change to active gives an event. */
  EDGE_RISING: 1 << 4,
  /** A change to inactive gives an event. */
  EDGE_FALLING: 1 << 5,
  /** The output drives only low. */
  OPEN_DRAIN: 1 << 6,
  /** The output drives only high. */
  OPEN_SOURCE: 1 << 7,
  /** The pull-up resistor is on. */
  BIAS_PULL_UP: 1 << 8,
  /** The pull-down resistor is on. */
  BIAS_PULL_DOWN: 1 << 9,
  /** Both resistors are off. */
  BIAS_DISABLED: 1 << 10,
  /** Events are stamped by the realtime clock. Linux 5.11. */
  EVENT_CLOCK_REALTIME: 1 << 11,
  /** Events are stamped by a hardware timestamp engine. Linux 5.19. */
  EVENT_CLOCK_HTE: 1 << 12,
} as const;

/** What an attribute's value is. */
export const AttributeId = {
  /** Flags that replace the config's own. */
  FLAGS: 1,
  /** The levels of outputs, a bit for each line. */
  OUTPUT_VALUES: 2,
  /** A debounce period, in microseconds. */
  DEBOUNCE: 3,
} as const;

/** An edge event's `id`. */
export const EdgeId = {
  /** The line became active. */
  RISING_EDGE: 1,
  /** The line became inactive. */
  FALLING_EDGE: 2,
} as const;

/** An info event's `event_type`. */
export const ChangeType = {
  /** Someone took the line. */
  REQUESTED: 1,
  /** Its holder released it. */
  RELEASED: 2,
  /** Its holder reconfigured it. */
  CONFIG: 3,
} as const;

const name = array(u8, MAX_NAME_SIZE);

/** `gpiochip_info`: a chip's name, label and number of lines. */
export const chipInfo = struct('gpiochip_info', { name, label: name, lines: u32 });

/** `gpio_v2_line_values`: levels, with a bit for each of a request's lines. */
export const lineValues = struct('gpio_v2_line_values', { bits: u64, mask: u64 });

/** `gpio_v2_line_attribute`: flags, output values or a debounce period. */
export const lineAttribute = struct('gpio_v2_line_attribute', {
  id: u32,
  padding: u32,
  flags: u64,
  values: overlay(u64),
  debounce_period_us: overlay(u32),
});

/** `gpio_v2_line_config_attribute`: an attribute, and the lines that it is for. */
export const lineConfigAttribute = struct('gpio_v2_line_config_attribute', {
  attr: lineAttribute,
  mask: u64,
});

/** `gpio_v2_line_config`: the settings of all a request's lines. */
export const lineConfig = struct('gpio_v2_line_config', {
  flags: u64,
  num_attrs: u32,
  padding: array(u32, 5),
  attrs: array(lineConfigAttribute, MAX_ATTRIBUTES),
});

/** `gpio_v2_line_request`: the lines to take, and the descriptor that then holds them. */
export const lineRequest = struct('gpio_v2_line_request', {
  offsets: array(u32, MAX_LINES),
  consumer: name,
  config: lineConfig,
  num_lines: u32,
  event_buffer_size: u32,
  padding: array(u32, 5),
  fd: u32,
});

/** `gpio_v2_line_info`: a line's name, holder and settings. */
export const lineInfo = struct('gpio_v2_line_info', {
  name,
  consumer: name,
  offset: u32,
  num_attrs: u32,
  flags: u64,
  attrs: array(lineAttribute, MAX_ATTRIBUTES),
  padding: array(u32, 4),
});

/** `gpio_v2_line_info_changed`: an event that is read from a chip's descriptor. */
export const lineInfoChanged = struct('gpio_v2_line_info_changed', {
  info: lineInfo,
  timestamp_ns: u64,
  event_type: u32,
  padding: array(u32, 5),
});

/** `gpio_v2_line_event`: an edge that is read from a request's descriptor. */
export const lineEvent = struct('gpio_v2_line_event', {
  timestamp_ns: u64,
  id: u32,
  offset: u32,
  seqno: u32,
  line_seqno: u32,
  padding: array(u32, 6),
});

/** The request numbers, for `Descriptor.ioctl`. */
export const Ioctl = {
  /** On a chip: fills a `chipInfo`. */
  GET_CHIPINFO: ioRead(0x01, chipInfo),
  /** On a chip: stops watching the line at a 32-bit offset. */
  GET_LINEINFO_UNWATCH: ioReadWrite(0x0c, u32),
  /** On a chip: fills a `lineInfo`. */
  V2_GET_LINEINFO: ioReadWrite(0x05, lineInfo),
  /** On a chip: fills a `lineInfo`, and starts watching the line. */
  V2_GET_LINEINFO_WATCH: ioReadWrite(0x06, lineInfo),
  /** On a chip: takes the lines of a `lineRequest`. */
  V2_GET_LINE: ioReadWrite(0x07, lineRequest),
  /** On a request: applies a `lineConfig`. */
  V2_LINE_SET_CONFIG: ioReadWrite(0x0d, lineConfig),
  /** On a request: fills a `lineValues`. */
  V2_LINE_GET_VALUES: ioReadWrite(0x0e, lineValues),
  /** On a request: drives outputs from a `lineValues`. */
  V2_LINE_SET_VALUES: ioReadWrite(0x0f, lineValues),
} as const;
