import {
  howToEnableI2c,
  listI2cBuses,
  scanI2c,
  SCANNED,
  type I2cBusInfo,
  type I2cScan,
} from '../../buses/index.js';
import { show } from '../../common/arguments.js';
import { hex } from '../../common/bytes.js';
import { Failure } from '../output/failure.js';
import { print, printCause, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { jsonOption, type JsonValue } from '../parsing/options.js';

const COLUMNS = Array.from({ length: 16 }, (_, column) => column);

function describeBus({ bus, name, abilities }: I2cBusInfo): string {
  const ability = abilities?.plainI2c ? 'I2C' : 'SMBus only';
  return `i2c-${bus} [${safe(name)}] (${abilities ? ability : 'cannot be opened: run gpioline doctor'})`;
}

function cellOf(address: number, { found, held, skipped }: I2cScan): string {
  if (address < SCANNED.first || address > SCANNED.last) return '  ';
  if (held.some((each) => each.address === address)) return 'UU';
  if (skipped.includes(address)) return '??';
  return found.includes(address) ? hex(address).slice(2) : '--';
}

function draw(scan: I2cScan): string[] {
  const heading = COLUMNS.map((column) => column.toString(16).padStart(2)).join(' ');
  const rows = Array.from({ length: 8 }, (_, row) =>
    `${row}0: ${COLUMNS.map((column) => cellOf(16 * row + column, scan)).join(' ')}`.trimEnd(),
  );
  const notes = scan.held.map(
    ({ address, driver }) =>
      `UU: ${hex(address)} is held by ${driver ? `the kernel driver ${show(driver)}` : 'a kernel driver'}`,
  );
  if (scan.skipped.length > 0)
    notes.push(
      '??: this adapter has no safe way to try these addresses; "i2cdetect -r" reads from them anyway',
    );
  return [`    ${heading}`, ...rows, ...notes];
}

function toBus(word: string): number {
  const digits = /^(?:(?:\/dev\/)?i2c-)?(\d{1,9})$/.exec(word)?.[1];
  if (digits === undefined) throw new Failure(`a bus is a number, such as 1, not ${show(word)}`);
  return Number(digits);
}

export const command: CommandSpec<JsonValue> = {
  operands: '[bus]',
  description: 'List the I2C buses, or scan one and draw the addresses that answer.',
  defaults: {},
  options: [jsonOption],
  notes:
    'A bus is a number (1), a device name (i2c-1) or a path.\n' +
    'A scan sends each address an empty write or a one-byte read, which can upset a few chips.',
  permute: true,

  async run(operands, { json }) {
    if (operands.length > 1) throw new Failure('at most one bus may be specified');
    if (operands.length === 1) {
      const scan = await scanI2c(toBus(operands[0]));
      print(json ? toJson(scan) : draw(scan).join('\n'));
      return 0;
    }
    const buses = listI2cBuses();
    if (json) print(toJson(buses));
    else buses.map(describeBus).forEach(print);
    if (buses.length === 0) printCause(`there are no I2C buses; ${howToEnableI2c()}`);
    return 0;
  },
};
