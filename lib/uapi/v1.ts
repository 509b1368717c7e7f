// The GPIO character device, uAPI v1 (Linux 4.8). Fields are named as in <linux/gpio.h>.
import { ioReadWrite } from './ioctl.js';
import { array, plainU64, struct, u32, u8 } from './struct.js';
import { MAX_LINES, MAX_NAME_SIZE } from './v2.js';

/** What line info reports. Bias needs Linux 5.5. */
export const InfoFlag = {
  /** Someone holds the line. */
  KERNEL: 1 << 0,
  /** The line is an output. */
  IS_OUT: 1 << 1,
  /** A low voltage is 1. */
  ACTIVE_LOW: 1 << 2,
  /** The output drives only low. */
  OPEN_DRAIN: 1 << 3,
  /** The output drives only high. */
  OPEN_SOURCE: 1 << 4,
  /** The pull-up resistor is on. */
  BIAS_PULL_UP: 1 << 5,
  /** The pull-down resistor is on. */
  BIAS_PULL_DOWN: 1 << 6,
  /** Both resistors are off. */
  BIAS_DISABLE: 1 << 7,
} as const;

/** What a request asks for. Bias needs Linux 5.5. */
export const HandleFlag = {
  /** The lines are read. */
  INPUT: 1 << 0,
  /** The lines are driven. */
  OUTPUT: 1 << 1,
  /** A low voltage is 1. */
  ACTIVE_LOW: 1 << 2,
  /** The output drives only low. */
  OPEN_DRAIN: 1 << 3,
  /** The output drives only high. */
  OPEN_SOURCE: 1 << 4,
  /** The pull-up resistor is on. */
  BIAS_PULL_UP: 1 << 5,
  /** The pull-down resistor is on. */
  BIAS_PULL_DOWN: 1 << 6,
  /** Both resistors are off. */
  BIAS_DISABLE: 1 << 7,
} as const;

/** The kinds of edge. They are flags in a request, and the `id` of an event. */
export const EventFlag = {
  /** A change to active. */
  RISING_EDGE: 1,
  /** A change to inactive. */
  FALLING_EDGE: 2,
} as const;

const name = array(u8, MAX_NAME_SIZE);
const values = array(u8, MAX_LINES);

/** `gpioline_info`: a line's name, holder and flags. */
export const lineInfo = struct('gpioline_info', { line_offset: u32, flags: u32, name, consumer: name });

/** `gpioline_info_changed`: an event that is read from a chip's descriptor. */
export const lineInfoChanged = struct('gpioline_info_changed', {
  info: lineInfo,
  timestamp: plainU64,
  event_type: u32,
  padding: array(u32, 5),
});

/** `gpiohandle_request`: the lines to take, and the descriptor that then holds them. */
export const handleRequest = struct('gpiohandle_request', {
  lineoffsets: array(u32, MAX_LINES),
  flags: u32,
  default_values: values,
  consumer_label: name,
  lines: u32,
  fd: u32,
});

/** `gpiohandle_config`: new flags and levels for a handle's lines. */
export const handleConfig = struct('gpiohandle_config', {
  flags: u32,
  default_values: values,
  padding: array(u32, 4),
});

/** `gpiohandle_data`: levels, with a byte for each of a handle's lines. */
export const handleData = struct('gpiohandle_data', { values });

/** `gpioevent_request`: one line to take, with its edges. */
export const eventRequest = struct('gpioevent_request', {
  lineoffset: u32,
  handleflags: u32,
  eventflags: u32,
  consumer_label: name,
  fd: u32,
});

/** `gpioevent_data`: an edge that is read from such a line's descriptor. */
export const eventData = struct('gpioevent_data', { timestamp: plainU64, id: u32 });

/** The request numbers, for `Descriptor.ioctl`. */
export const Ioctl = {
  /** On a chip: fills a `lineInfo`. */
  GET_LINEINFO: ioReadWrite(0x02, lineInfo),
  /** On a chip: takes the lines of a `handleRequest`. */
  GET_LINEHANDLE: ioReadWrite(0x03, handleRequest),
  /** On a chip: takes the line of an `eventRequest`. */
  GET_LINEEVENT: ioReadWrite(0x04, eventRequest),
  /** On a handle: fills a `handleData`. */
  GET_LINE_VALUES: ioReadWrite(0x08, handleData),
  /** On a handle: drives its lines from a `handleData`. */
  SET_LINE_VALUES: ioReadWrite(0x09, handleData),
  /** On a handle: applies a `handleConfig`. Linux 5.5. */
  SET_CONFIG: ioReadWrite(0x0a, handleConfig),
  /** On a chip: fills a `lineInfo`, and starts watching the line. Linux 5.7. */
  GET_LINEINFO_WATCH: ioReadWrite(0x0b, lineInfo),
} as const;
