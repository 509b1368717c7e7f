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

function lineNamed(name: string): FoundLine {
  const { chip, offset } = findLine(name);
  return lineAt(chip, offset);
}

function lineAtAddress(spelling: string, chip: string, offset: number): FoundLine {
  try {
    return lineAt(chip, offset);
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
export function resolveLine(spelling: string): FoundLine {
  const address = /^(.+):(\d+)$/.exec(spelling);
  if (address) return lineAtAddress(spelling, address[1], Number(address[2]));
  const gpio = Number(/^GPIO(\d\d?)$/.exec(spelling)?.[1]);
  const header = gpio <= LAST_HEADER_GPIO ? headerChip() : undefined;
  return header ? lineAt(header.path, gpio) : lineNamed(spelling);
}
