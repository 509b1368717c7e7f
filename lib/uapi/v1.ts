// The GPIO character device, uAPI v1 (Linux 4.8). Fields are named as in <linux/gpio.h>.
import { ioReadWrite } from './ioctl.js';
import { array, plainU64, struct, u32, u8 } from './struct.js';
import { MAX_LINES, MAX_NAME_SIZE } from './v2.js';

/** What line info reports. Bias needs Linux 5.5. */
export const InfoFlag = {
  KERNEL: 1 << 0,
  IS_OUT: 1 << 1,
  ACTIVE_LOW: 1 << 2,
  OPEN_DRAIN: 1 << 3,
  OPEN_SOURCE: 1 << 4,
  BIAS_PULL_UP: 1 << 5,
  BIAS_PULL_DOWN: 1 << 6,
  BIAS_DISABLE: 1 << 7,
} as const;

export const HandleFlag = {
  INPUT: 1 << 0,
  OUTPUT: 1 << 1,
  ACTIVE_LOW: 1 << 2,
  OPEN_DRAIN: 1 << 3,
  OPEN_SOURCE: 1 << 4,
  BIAS_PULL_UP: 1 << 5,
  BIAS_PULL_DOWN: 1 << 6,
  BIAS_DISABLE: 1 << 7,
} as const;

/** In a request these are flags; in an event, its id. */
export const EventFlag = { RISING_EDGE: 1, FALLING_EDGE: 2 } as const;

const name = array(u8, MAX_NAME_SIZE);
const values = array(u8, MAX_LINES);

export const lineInfo = struct('gpioline_info', { line_offset: u32, flags: u32, name, consumer: name });

export const lineInfoChanged = struct('gpioline_info_changed', {
  info: lineInfo,
  timestamp: plainU64,
  event_type: u32,
  padding: array(u32, 5),
});

export const handleRequest = struct('gpiohandle_request', {
  lineoffsets: array(u32, MAX_LINES),
  flags: u32,
  default_values: values,
  consumer_label: name,
  lines: u32,
  fd: u32,
});

export const handleConfig = struct('gpiohandle_config', {
  flags: u32,
  default_values: values,
  padding: array(u32, 4),
});

export const handleData = struct('gpiohandle_data', { values });

export const eventRequest = struct('gpioevent_request', {
  lineoffset: u32,
  handleflags: u32,
  eventflags: u32,
  consumer_label: name,
  fd: u32,
});

export const eventData = struct('gpioevent_data', { timestamp: plainU64, id: u32 });

export const Ioctl = {
  GET_LINEINFO: ioReadWrite(0x02, lineInfo),
  GET_LINEHANDLE: ioReadWrite(0x03, handleRequest),
  GET_LINEEVENT: ioReadWrite(0x04, eventRequest),
  GET_LINE_VALUES: ioReadWrite(0x08, handleData),
  SET_LINE_VALUES: ioReadWrite(0x09, handleData),
  /** Linux 5.5. */
  SET_CONFIG: ioReadWrite(0x0a, handleConfig),
  /** Linux 5.7. */
  GET_LINEINFO_WATCH: ioReadWrite(0x0b, lineInfo),
} as const;
