// spi-device's declarations have the modes only as types, and its code has them only as values. Here they are both.

/** The clock idles low, and bits are read as it rises. */
export const MODE0 = 0;
export type MODE0 = typeof MODE0;
/** The clock idles low, and bits are read as it falls. */
export const MODE1 = 1;
export type MODE1 = typeof MODE1;
/** The clock idles high, and bits are read as it falls. */
export const MODE2 = 2;
export type MODE2 = typeof MODE2;
/** The clock idles high, and bits are read as it rises. */
export const MODE3 = 3;
export type MODE3 = typeof MODE3;

/** One of `MODE0` to `MODE3`. */
export type SpiMode = MODE0 | MODE1 | MODE2 | MODE3;

/** A device's settings. Opening resets all but the speed. */
export interface SpiOptions {
  /** The clock's idle level, and the edge at which bits are read. Default: `MODE0`. */
  mode?: SpiMode;
  /**
   * Chip select is high while the chip is selected. This is ignored where chip select is a GPIO, as on a Raspberry Pi.
   */
  chipSelectHigh?: boolean;
  /** Sends the lowest bit of each word first. */
  lsbFirst?: boolean;
  /** One wire carries both directions in turn. */
  threeWire?: boolean;
  /** The controller receives what it sends. */
  loopback?: boolean;
  /** Chip select is not used. */
  noChipSelect?: boolean;
  /** The chip can pause the clock by pulling a wire low. */
  ready?: boolean;
  /** The size of a word. Default: 8. */
  bitsPerWord?: number;
  /** The clock's highest speed. Default: the board's, which can be 125 MHz. */
  maxSpeedHz?: number;
}

interface SpiTransfer {
  /** How many bytes to send and receive. */
  byteLength: number;
  /** The bytes to send. Without it, zeros are sent. */
  sendBuffer?: Buffer;
  /** Gets the bytes that are received. One of the two buffers is required. */
  receiveBuffer?: Buffer;
  /** The clock's speed for this transfer. Default: the device's. */
  speedHz?: number;
  /** A pause after this transfer, of up to 65,535 microseconds. */
  microSecondDelay?: number;
  /** The size of a word in this transfer. Default: the device's. */
  bitsPerWord?: number;
  /** Releases chip select before the next transfer. On the last one, it leaves the chip selected instead. */
  chipSelectChange?: boolean;
}

/** Transfers that are done in one go, while the chip stays selected. */
export type SpiMessage = SpiTransfer[];

/** A callback that gets an error, or `null` on success. */
export type CompleteCallback = (error: Error | null | undefined) => void;
/** A callback that gets an error, or `null` and the caller's message. */
export type TransferCallback = (error: Error | null | undefined, message: SpiMessage) => void;
/** A callback that gets an error, or `null` and the settings. */
export type OptionsCallback = (error: Error | null | undefined, options: Required<SpiOptions>) => void;
