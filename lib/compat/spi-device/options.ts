import type { SpiFile } from '../../buses/index.js';
import { CLOCK_MODE, ModeFlag } from '../../uapi/spi.js';
import { fieldError, toFlag, toUnsigned } from './checks.js';
import type { SpiOptions } from './types.js';

const FLAGS = Object.entries({
  chipSelectHigh: ModeFlag.CS_HIGH,
  lsbFirst: ModeFlag.LSB_FIRST,
  threeWire: ModeFlag['3WIRE'],
  loopback: ModeFlag.LOOP,
  noChipSelect: ModeFlag.NO_CS,
  ready: ModeFlag.READY,
});

/** The settings to change. `modeMask` selects the bits of the mode that are replaced by those of `modeBits`. */
export interface Changes {
  modeMask: number;
  modeBits: number;
  bitsPerWord: number | undefined;
  maxSpeedHz: number | undefined;
}

export function toChanges(options: Record<string, unknown>): Changes {
  const mode = toUnsigned('option', 'mode', options.mode);
  if (mode !== undefined && mode > CLOCK_MODE) throw fieldError('option', 'mode is not a valid MODE');
  let [modeMask, modeBits] = mode === undefined ? [0, 0] : [CLOCK_MODE, mode];
  for (const [name, bit] of FLAGS) {
    const value = toFlag('option', name, options[name]);
    if (value !== undefined) modeMask |= bit;
    if (value) modeBits |= bit;
  }
  return {
    modeMask,
    modeBits,
    bitsPerWord: toUnsigned('option', 'bitsPerWord', options.bitsPerWord, 256),
    maxSpeedHz: toUnsigned('option', 'maxSpeedHz', options.maxSpeedHz),
  };
}

/** The changes to make on opening, which resets every setting that is not given, except the speed. */
export function toOpeningChanges(options: Record<string, unknown>): Changes {
  const changes = toChanges(options);
  return { ...changes, modeMask: 0xff, bitsPerWord: changes.bitsPerWord ?? 8 };
}

export function applyChanges(spi: SpiFile, { modeMask, modeBits, bitsPerWord, maxSpeedHz }: Changes): void {
  if (modeMask !== 0) spi.set('MODE', (spi.get('MODE') & ~modeMask) | modeBits);
  if (bitsPerWord !== undefined) spi.set('BITS_PER_WORD', bitsPerWord);
  if (maxSpeedHz !== undefined) spi.set('MAX_SPEED_HZ', maxSpeedHz);
}

export function readOptions(spi: SpiFile): Required<SpiOptions> {
  const bits = spi.get('MODE');
  return {
    mode: bits & CLOCK_MODE,
    ...Object.fromEntries(FLAGS.map(([name, bit]) => [name, (bits & bit) !== 0])),
    bitsPerWord: spi.get('BITS_PER_WORD'),
    maxSpeedHz: spi.get('MAX_SPEED_HZ'),
  } as Required<SpiOptions>;
}
