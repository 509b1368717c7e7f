import { OPTION_NAMES } from '../lines/config.js';
import { findLine, openChip, requestLines } from '../lines/open.js';
import { SETTING_NAMES } from '../lines/settings.js';
import type { LineRequest } from '../lines/request.js';
import type { ChipId, LineConfig, LineSettings, RequestOptions } from '../lines/types.js';
import { gpioOfSysfsNumber } from '../rpi/header.js';
import { invalid, show, toInteger, toRecord } from '../system/arguments.js';

/** A line's name, or its chip and offset. A bare number is refused: it could be BCM, header or sysfs. */
export type PinRef = string | { chip: ChipId; offset: number };

function bareNumberError(number: number): Error {
  const gpio = gpioOfSysfsNumber(number);
  const onPi =
    gpio === undefined
      ? `${number} could be a BCM, header or sysfs number: on a Raspberry Pi write bcm(${number}) or header(${number})`
      : `${number} looks like a sysfs number: on a Raspberry Pi write bcm(${gpio})`;
  return invalid(`${onPi} from "gpioline/rpi"; on any board, write the line's name or { chip, offset }`);
}

function locate(ref: unknown): { chip: string; offset: number } {
  if (typeof ref === 'number') throw bareNumberError(ref);
  if (typeof ref === 'string') return findLine(ref);
  const given = toRecord(ref, 'pin field', ['chip', 'offset']);
  const offset = toInteger(given.offset, 'offset', 0, 2 ** 32 - 1);
  const chip = openChip(given.chip as ChipId);
  chip.close();
  return { chip: chip.info.path, offset };
}

/** One request for all the pins, which share their settings. */
export function requestPins(refs: readonly unknown[], settings: LineSettings & RequestOptions): LineRequest {
  const { consumer, eventBufferSize, ...line } = toRecord(settings, 'setting', [
    ...SETTING_NAMES,
    ...OPTION_NAMES,
  ]);
  if (refs.length === 0) throw invalid('no pins were given');
  const places = refs.map(locate);
  const { chip } = places[0];
  const stray = places.findIndex((place) => place.chip !== chip);
  if (stray !== -1) {
    throw invalid(
      `a group's pins must share a chip, but ${show(refs[stray])} is on ${places[stray].chip}, not ${chip}`,
    );
  }
  const config = { ...line, lines: places.map(({ offset }) => offset) } as LineConfig;
  return requestLines(config, { chip, ...({ consumer, eventBufferSize } as RequestOptions) });
}
