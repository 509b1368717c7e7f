// The kernel's structs as plain objects, field for field.

/** A `gpiochip_info`. */
export interface RawChipInfo {
  /** The kernel's name for the chip, such as `'gpiochip0'`. */
  name: string;
  /** The driver's name for it. */
  label: string;
  /** The number of its lines. */
  lines: number;
}

/** A `gpio_v2_line_info`. */
export interface RawLineInfo {
  /** The line's position on its chip. */
  offset: number;
  /** The line's name, or empty if it has none. */
  name: string;
  /** The holder's name, or empty. */
  consumer: string;
  /** Bits of `LineFlag`. */
  flags: number;
  /** The debounce period in microseconds, or 0. */
  debounceUs: number;
}

/** A `gpio_v2_line_info_changed`. */
export interface RawInfoChange {
  /** The line after the change. */
  info: RawLineInfo;
  /** When it happened, in nanoseconds on the monotonic clock. */
  timestampNs: bigint;
  /** One of `ChangeType`. */
  type: number;
}

/** A `gpio_v2_line_config_attribute`. */
export interface RawAttribute {
  /** One of `AttributeId`. */
  id: number;
  /** Flags, output values or microseconds, as `id` says. */
  value: bigint;
  /** Bit n selects the request's line n. */
  mask: bigint;
}

/** A `gpio_v2_line_config`. */
export interface RawLineConfig {
  /** Bits of `LineFlag`, for the lines that no attribute gives flags. */
  flags: number;
  /** The attributes, of which there may be at most ten. */
  attributes: readonly RawAttribute[];
}

/** A `gpio_v2_line_request`. */
export interface RawLineRequest {
  /** The lines to take: 1 to 64. */
  offsets: readonly number[];
  /** The holder's name, cut to 31 bytes. */
  consumer: string;
  /** The lines' settings. */
  config: RawLineConfig;
  /** How many edge events the kernel queues. With 0, it queues 16 for each line. */
  eventBufferSize: number;
}
