// The layouts and constants of <linux/spi/spidev.h>.
import { ioRead, ioWrite } from './ioctl.js';
import { plainU64, struct, u16, u32, u8 } from './struct.js';

const SPI_IOCTL_TYPE = 0x6b;

/** `spi_ioc_transfer`. Its pointers are 64 bits wide in every program, so it has only one layout. */
export const transfer = struct('spi_ioc_transfer', {
  tx_buf: plainU64,
  rx_buf: plainU64,
  len: u32,
  speed_hz: u32,
  delay_usecs: u16,
  bits_per_word: u8,
  cs_change: u8,
  tx_nbits: u8,
  rx_nbits: u8,
  word_delay_usecs: u8,
  pad: u8,
});

export const Ioctl = {
  RD_MODE: ioRead(1, u8, SPI_IOCTL_TYPE),
  WR_MODE: ioWrite(1, u8, SPI_IOCTL_TYPE),
  RD_BITS_PER_WORD: ioRead(3, u8, SPI_IOCTL_TYPE),
  WR_BITS_PER_WORD: ioWrite(3, u8, SPI_IOCTL_TYPE),
  RD_MAX_SPEED_HZ: ioRead(4, u32, SPI_IOCTL_TYPE),
  WR_MAX_SPEED_HZ: ioWrite(4, u32, SPI_IOCTL_TYPE),
  RD_MODE32: ioRead(5, u32, SPI_IOCTL_TYPE),
  WR_MODE32: ioWrite(5, u32, SPI_IOCTL_TYPE),
} as const;

export const ModeFlag = {
  CPHA: 0x01,
  CPOL: 0x02,
  CS_HIGH: 0x04,
  LSB_FIRST: 0x08,
  '3WIRE': 0x10,
  LOOP: 0x20,
  NO_CS: 0x40,
  READY: 0x80,
} as const;

/** The two flags that make up modes 0 to 3. */
export const CLOCK_MODE = ModeFlag.CPHA | ModeFlag.CPOL;

/** The most transfers in one message, which the size field of the ioctl's number limits. */
export const MAX_TRANSFERS = 511;

const EMPTY_MESSAGE = ioWrite(0, { size: 0 }, SPI_IOCTL_TYPE);

/**
 * Returns `SPI_IOC_MESSAGE(count)`. As in the kernel's macro, too many transfers give the number of an empty message.
 */
export function messageIoctl(count: number): number {
  return count > MAX_TRANSFERS ? EMPTY_MESSAGE : EMPTY_MESSAGE + ((count * transfer.size) << 16);
}

export function transferCountOf(request: number): number {
  return ((request - EMPTY_MESSAGE) >>> 16) / transfer.size;
}

/** How many bytes of memory a word takes. */
export function wordBytes(bitsPerWord: number): number {
  return bitsPerWord <= 8 ? 1 : bitsPerWord <= 16 ? 2 : 4;
}
