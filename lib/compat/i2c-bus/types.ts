// These have the names that they have in @types/i2c-bus, and its `any`, so that programs compile as before.
/* eslint-disable @typescript-eslint/no-explicit-any */

/** Gets `null`, or what went wrong. */
export type CompletionCallback = (error: any) => unknown;
/** Gets `null` and the result, or what went wrong. */
export type ResultCallback<Result> = (error: any, result: Result) => unknown;
/** Gets `null`, the number of bytes and the caller's buffer, or what went wrong. */
export type BufferCallback = (error: any, bytesReadOrWritten: number, buffer: Buffer) => unknown;

/** The options for opening a bus. */
export interface OpenOptions {
  /** Reaches a chip even though a kernel driver holds its address. Default: false. */
  forceAccess?: boolean;
}

/** What a promise of a read gives. */
export interface BytesRead {
  /** How many bytes were read. */
  bytesRead: number;
  /** The caller's buffer, which starts with them. */
  buffer: Buffer;
}

/** What a promise of a write gives. */
export interface BytesWritten {
  /** How many bytes were written. */
  bytesWritten: number;
  /** The caller's buffer. */
  buffer: Buffer;
}

/** What a chip says of itself, if it supports I2C's device-ID call. */
export interface I2CDeviceId {
  /** Its maker's number. */
  manufacturer: number;
  /** Its part and revision numbers. */
  product: number;
  /** Its maker's name, or for an unknown maker the number, as in `'<0x1f>'`. */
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
