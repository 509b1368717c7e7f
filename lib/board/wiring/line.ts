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
  /** The same for every spelling. It has the label too, as a replugged chip's number can pass to another. */
  readonly key: string;
  /** `chip:offset`. */
  readonly address: string;
  readonly name: string | undefined;
  readonly chipName: string;
  readonly label: string;
  readonly ref: { chip: string; offset: number };
}

/**
 * The chips that have been found for one board file, by what it calls them. Finding one by its label reads all of /dev,
 * which would otherwise be most of a large board's start.
 */
export type FoundChips = Map<string, { path: string; label: string }>;

/** The key of a Raspberry Pi's header among the found chips. No spelling has an empty chip. */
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

/** A chip that was replugged meanwhile may have another path, and another chip its old one. */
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

/** Takes a name, or `chip:offset`. On a Raspberry Pi, `GPIO17` is that BCM number, whatever the kernel calls the line. */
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
