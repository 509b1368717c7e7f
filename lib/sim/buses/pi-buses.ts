// The buses on a Raspberry Pi's header, with the limits of their drivers.
import { Func } from '../../uapi/i2c.js';
import { CLOCK_MODE, ModeFlag } from '../../uapi/spi.js';
import type { BusSpecs } from './sim-buses.js';
import type { SpidevSpec } from './spidev.js';

/** The functions that the I2C drivers of both the Pi 4 and the Pi 5 have. */
const COMMON_FUNCTIONS =
  Func.I2C |
  Func.SMBUS_QUICK |
  Func.SMBUS_READ_BYTE |
  Func.SMBUS_WRITE_BYTE |
  Func.SMBUS_READ_BYTE_DATA |
  Func.SMBUS_WRITE_BYTE_DATA |
  Func.SMBUS_READ_WORD_DATA |
  Func.SMBUS_WRITE_WORD_DATA |
  Func.SMBUS_WRITE_BLOCK_DATA |
  Func.SMBUS_READ_I2C_BLOCK |
  Func.SMBUS_WRITE_I2C_BLOCK;

function spi0(modeFlags: number, min: number, max: number): SpidevSpec[] {
  return [0, 1].map((chipSelect) => ({ bus: 0, chipSelect, modeFlags, bitsPerWord: { min, max } }));
}

export const PI4_BUSES: BusSpecs = {
  i2c: [
    {
      bus: 1,
      name: 'bcm2835 (i2c@7e804000)',
      functions: COMMON_FUNCTIONS | Func.SMBUS_PEC | Func.SMBUS_PROC_CALL,
      readMustBeLast: true,
    },
  ],
  spi: spi0(CLOCK_MODE | ModeFlag.CS_HIGH | ModeFlag.NO_CS | ModeFlag['3WIRE'], 8, 8),
};

export const PI5_BUSES: BusSpecs = {
  i2c: [
    {
      bus: 1,
      name: 'Synopsys DesignWare I2C adapter',
      functions: COMMON_FUNCTIONS | Func['10BIT_ADDR'] | Func.SMBUS_READ_BLOCK_DATA,
      readMustBeLast: false,
    },
  ],
  spi: spi0(CLOCK_MODE | ModeFlag.CS_HIGH | ModeFlag.LOOP, 4, 32),
};
