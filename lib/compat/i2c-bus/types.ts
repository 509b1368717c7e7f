// These types keep the names and the `any` of @types/i2c-bus, so that existing programs still compile.
/* eslint-disable @typescript-eslint/no-explicit-any */

/** A callback that gets an error, or `null` on success. */
export type CompletionCallback = (error: any) => unknown;
/** A callback that gets an error, or `null` and the result. */
export type ResultCallback<Result> = (error: any, result: Result) => unknown;
/** A callback that gets an error, or `null`, the number of bytes and the caller's buffer. */
export type BufferCallback = (error: any, bytesReadOrWritten: number, buffer: Buffer) => unknown;

/** The options for opening a bus. */
export interface OpenOptions {
  /** Reaches a chip even though a kernel driver holds its address. Default: false. */
  forceAccess?: boolean;
}

/** The result of a promisified read. */
export interface BytesRead {
  /** How many bytes were read. */
  bytesRead: number;
  /** The caller's buffer, which starts with the bytes that were read. */
  buffer: Buffer;
}

/** The result of a promisified write. */
export interface BytesWritten {
  /** How many bytes were written. */
  bytesWritten: number;
  /** The caller's buffer. */
  buffer: Buffer;
}

/** A chip's identity, from I2C's device-ID call. */
export interface I2CDeviceId {
  /** The manufacturer's number. */
  manufacturer: number;
  /** The part and revision numbers. */
  product: number;
  /** The manufacturer's name, or its number if it is unknown, as in `'<0x1f>'`. */
  name: string;
}

/** What an adapter can do. */
export interface I2CFuncs {
  /** Plain I2C transfers: `i2cRead`, `i2cWrite` and `deviceId`. */
  i2c: boolean;
  /** Ten-bit addresses. */
  tenBitAddr: boolean;
  /** Departures from the I2C protocol. */
  protocolMangling: boolean;
  /** SMBus checksums. */
  smbusPec: boolean;
  /** The SMBus block process call. */
  smbusBlockProcCall: boolean;
  /** `writeQuick`. */
  smbusQuick: boolean;
  /** `receiveByte`. */
  smbusReceiveByte: boolean;
  /** `sendByte`. */
  smbusSendByte: boolean;
  /** `readByte`. */
  smbusReadByte: boolean;
  /** `writeByte`. */
  smbusWriteByte: boolean;
  /** `readWord`. */
  smbusReadWord: boolean;
  /** `writeWord`. */
  smbusWriteWord: boolean;
  /** The SMBus process call. */
  smbusProcCall: boolean;
  /** `readBlock`. */
  smbusReadBlock: boolean;
  /** `writeBlock`. */
  smbusWriteBlock: boolean;
  /** `readI2cBlock`. */
  smbusReadI2cBlock: boolean;
  /** `writeI2cBlock`. */
  smbusWriteI2cBlock: boolean;
}
