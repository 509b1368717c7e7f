import { invalid, toBoolean, toInteger, toRecord } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { errnoOf } from '../../system/errno.js';
import { ModeFlag } from '../../uapi/spi.js';
import { titleOf } from './errors.js';
import type { SpiFile } from './file.js';

/** The settings of `openSpi`. A chip's data sheet gives them. */
export interface SpiSettings {
  /** The clock's highest speed. The controller may choose a lower one. */
  speedHz: number;
  /**
   * The SPI mode. The clock idles low in modes 0 and 1, and high in 2 and 3. Bits are read at its first edge in modes 0
   * and 2, and at its second in 1 and 3. Default: 0.
   */
  mode?: 0 | 1 | 2 | 3;
  /**
   * The word size, from 1 to 32. A word of over 8 bits takes 2 bytes, and one of over 16 takes 4, low byte first.
   * Default: 8.
   */
  bitsPerWord?: number;
  /** Sends the lowest bit of each word first. Default: false. */
  lsbFirst?: boolean;
  /** One wire carries both directions in turn, so use `message` to write and then read. Default: false. */
  threeWire?: boolean;
}

export const SETTINGS = ['speedHz', 'mode', 'bitsPerWord', 'lsbFirst', 'threeWire'] as const;

export type CheckedSettings = Required<SpiSettings>;

/**
 * The mode bits that are left unchanged, because they describe the board's wiring: chip select's polarity, and the
 * number of data wires.
 */
const KEPT_FLAGS = ModeFlag.CS_HIGH | ~0xff;

export function toSpeed(speedHz: unknown): number {
  return toInteger(speedHz, 'speedHz', 1, 2 ** 32 - 1);
}

export function toSettings(settings: unknown = {}): CheckedSettings {
  const given = toRecord(settings, 'setting', SETTINGS);
  if (given.speedHz === undefined)
    throw invalid("speedHz is required, such as { speedHz: 1_000_000 }: a board's default can be 125 MHz");
  return {
    speedHz: toSpeed(given.speedHz),
    mode: toInteger(given.mode ?? 0, 'mode', 0, 3) as CheckedSettings['mode'],
    bitsPerWord: toInteger(given.bitsPerWord ?? 8, 'bitsPerWord', 1, 32),
    lsbFirst: toBoolean(given.lsbFirst ?? false, 'lsbFirst'),
    threeWire: toBoolean(given.threeWire ?? false, 'threeWire'),
  };
}

/** Applies the settings one at a time, because the kernel does not say which one it refuses. */
export function applySettings(
  spi: SpiFile,
  { mode, bitsPerWord, lsbFirst, threeWire }: CheckedSettings,
): void {
  const before = spi.get('MODE32');
  const attempt = (name: string, setting: 'MODE32' | 'BITS_PER_WORD', value: number): void => {
    try {
      spi.set(setting, value);
    } catch (cause) {
      if (errnoOf(cause) !== 'EINVAL') throw cause;
      spi.set('MODE32', before);
      throw new GpioError('UNSUPPORTED', `the controller of ${titleOf(spi)} does not support ${name}`, {
        errno: 'EINVAL',
        cause,
      });
    }
  };
  let flags = (before & KEPT_FLAGS) | mode;
  attempt(`mode ${mode}`, 'MODE32', flags);
  if (lsbFirst) attempt('lsbFirst', 'MODE32', (flags |= ModeFlag.LSB_FIRST));
  if (threeWire) attempt('threeWire', 'MODE32', flags | ModeFlag['3WIRE']);
  attempt(`${bitsPerWord} bits per word`, 'BITS_PER_WORD', bitsPerWord);
  spi.claimMode();
}
