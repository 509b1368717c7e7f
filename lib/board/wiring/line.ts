// How a board file, a bare line's command and MCP's safelist all find a line.
import { GpioError, hasCode } from '../../common/error.js';
import {
  findLine,
  LAST_HEADER_GPIO,
  listChips,
  openChip,
  type ChipId,
  type ChipInfo,
} from '../../lines/index.js';
import { MODELS } from '../../rpi/index.js';

/** A line that has been found, however it was spelt. */
export interface FoundLine {
  /**
   * Identifies the line, however it was spelt. It includes the chip's label, since an unplugged chip's number can be
   * reused.
   */
  readonly key: string;
  /** `chip:offset`. */
  readonly address: string;
  readonly name: string | undefined;
  readonly chipName: string;
  readonly label: string;
  readonly ref: { chip: string; offset: number };
}

/**
 * A cache of the chips found for one board file, by the names that the file uses. Finding a chip by its label reads all
 * of /dev, which would otherwise be most of a large board's start.
 */
export type FoundChips = Map<string, { path: string; label: string }>;

/** The cache key for a Raspberry Pi's header chip. It cannot clash, since no chip's name is empty. */
const HEADER = '';

function lineAt(id: ChipId, offset: number): FoundLine {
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

/** The chip of a Raspberry Pi's header. */
export function headerChip(): ChipInfo | undefined {
  return listChips().find(({ label }) => MODELS.has(label));
}

/** Finds a line through the cache. The label is checked, since after a replug the cached path may be another chip's. */
function lineOnChip(id: string, offset: number, chips: FoundChips | undefined): FoundLine {
  const known = chips?.get(id);
  const quick = known && lineAt(known.path, offset);
  const line = quick && quick.label === known.label ? quick : lineAt(id, offset);
  chips?.set(id, { path: line.ref.chip, label: line.label });
  return line;
}

function lineNamed(name: string): FoundLine {
  const { chip, offset } = findLine(name);
  return lineAt(chip, offset);
}

function lineAtAddress(spelling: string, chip: string, offset: number, chips?: FoundChips): FoundLine {
  try {
    return lineOnChip(chip, offset, chips);
  } catch (missingChip) {
    if (!hasCode(missingChip, 'CHIP_NOT_FOUND')) throw missingChip;
    try {
      // A name may have a colon in it.
      return lineNamed(spelling);
    } catch (error) {
      if (!hasCode(error, 'LINE_NOT_FOUND')) throw error;
      const advice = "an expander's chip appears only once its device tree overlay is loaded";
      throw new GpioError('LINE_NOT_FOUND', `${missingChip.message}; ${advice}`);
    }
  }
}

/**
 * Finds a line by its name, or by `chip:offset`. On a Raspberry Pi, `GPIO17` is that BCM number, whatever the kernel
 * calls the line.
 */
export function resolveLine(spelling: string, chips?: FoundChips): FoundLine {
  const address = /^(.+):(\d+)$/.exec(spelling);
  if (address) return lineAtAddress(spelling, address[1], Number(address[2]), chips);
  const gpio = Number(/^GPIO(\d\d?)$/.exec(spelling)?.[1]);
  if (!(gpio <= LAST_HEADER_GPIO)) return lineNamed(spelling);
  const header = chips?.get(HEADER) ?? headerChip();
  if (!header) return lineNamed(spelling);
  chips?.set(HEADER, header);
  return lineAt(header.path, gpio);
}
