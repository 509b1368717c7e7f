import { hasCode } from '../../common/error.js';
import { findLine, openChip, type ChipId, type LineInfo } from '../../lines/index.js';

/** A line, however it was spelt. */
export interface Line {
  /** The same for every spelling. It has the label too, as a replugged chip's number can pass to another. */
  readonly key: string;
  /** `chip:offset`. */
  readonly address: string;
  readonly name: string | undefined;
  readonly chipName: string;
  readonly label: string;
  readonly ref: { chip: string; offset: number };
}

function lineAt(id: ChipId, offset: number): Line {
  const chip = openChip(id);
  try {
    const { path, name, label } = chip.info;
    const address = `${name}:${offset}`;
    return {
      key: `${address} ${label}`,
      address,
      name: chip.lineInfo(offset).name,
      chipName: name,
      label,
      ref: { chip: path, offset },
    };
  } finally {
    chip.close();
  }
}

/** Takes a name, or `chip:offset`. */
export function resolveLine(spelling: string): Line {
  const address = /^(.+):(\d+)$/.exec(spelling);
  try {
    if (address) return lineAt(address[1], Number(address[2]));
  } catch (error) {
    // A name may have a colon in it.
    if (!hasCode(error, 'CHIP_NOT_FOUND')) throw error;
  }
  const { chip, offset } = findLine(spelling);
  return lineAt(chip, offset);
}

export function currentInfo({ ref }: Line): LineInfo {
  const chip = openChip(ref.chip);
  try {
    return chip.lineInfo(ref.offset);
  } finally {
    chip.close();
  }
}
