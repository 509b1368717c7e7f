// The layouts and constants of <linux/i2c.h> and <linux/i2c-dev.h>.
import { struct, u16, u32, u8, type Struct } from './struct.js';

/**
 * The size of a pointer in bytes. It depends on the process, since a 64-bit kernel translates a 32-bit program's
 * structs.
 */
export const POINTER_SIZE = /64|s390x/.test(process.arch) ? 8 : 4;

interface Layouts {
  message: Struct<'addr' | 'flags' | 'len' | 'buf'>;
  transfer: Struct<'msgs' | 'nmsgs'>;
  smbusCall: Struct<'read_write' | 'command' | 'size' | 'data'>;
}

export function layoutsFor(pointerSize: number): Layouts {
  const pointer = { size: pointerSize, align: pointerSize };
  return {
    message: struct('i2c_msg', { addr: u16, flags: u16, len: u16, buf: pointer }),
    transfer: struct('i2c_rdwr_ioctl_data', { msgs: pointer, nmsgs: u32 }),
    smbusCall: struct('i2c_smbus_ioctl_data', { read_write: u8, command: u8, size: u32, data: pointer }),
  };
}

export const { message, transfer, smbusCall } = layoutsFor(POINTER_SIZE);

export const Ioctl = { SLAVE: 0x703, FUNCS: 0x705, SLAVE_FORCE: 0x706, RDWR: 0x707, SMBUS: 0x720 } as const;

export const MessageFlag = { RD: 1 } as const;

export const SmbusDirection = { WRITE: 0, READ: 1 } as const;

/** What an SMBus call carries. The kernel's struct calls this its `size`. */
export const SmbusKind = {
  QUICK: 0,
  BYTE: 1,
  BYTE_DATA: 2,
  WORD_DATA: 3,
  BLOCK_DATA: 5,
  I2C_BLOCK_DATA: 8,
} as const;

/** What an adapter can do. */
export const Func = {
  I2C: 0x1,
  '10BIT_ADDR': 0x2,
  PROTOCOL_MANGLING: 0x4,
  SMBUS_PEC: 0x8,
  SMBUS_BLOCK_PROC_CALL: 0x8000,
  SMBUS_QUICK: 0x1_0000,
  SMBUS_READ_BYTE: 0x2_0000,
  SMBUS_WRITE_BYTE: 0x4_0000,
  SMBUS_READ_BYTE_DATA: 0x8_0000,
  SMBUS_WRITE_BYTE_DATA: 0x10_0000,
  SMBUS_READ_WORD_DATA: 0x20_0000,
  SMBUS_WRITE_WORD_DATA: 0x40_0000,
  SMBUS_PROC_CALL: 0x80_0000,
  SMBUS_READ_BLOCK_DATA: 0x100_0000,
  SMBUS_WRITE_BLOCK_DATA: 0x200_0000,
  SMBUS_READ_I2C_BLOCK: 0x400_0000,
  SMBUS_WRITE_I2C_BLOCK: 0x800_0000,
} as const;

export const MAX_ADDRESS = 0x7f;
export const MAX_MESSAGES = 42;
/** i2c-dev's limit on the length of a message. It is not in any header. */
export const MAX_MESSAGE_BYTES = 8192;
export const MAX_BLOCK_BYTES = 32;
/** `union i2c_smbus_data` holds a byte, a word, or a block after its length, with room for a checksum. */
export const SMBUS_DATA_SIZE = MAX_BLOCK_BYTES + 2;

export function isBlock(kind: number): boolean {
  return kind === SmbusKind.BLOCK_DATA || kind === SmbusKind.I2C_BLOCK_DATA;
}
