import { invalid, show, toChipAndOffset, toInteger, toRecord } from '../common/arguments.js';
import { acquire } from '../lines/acquire.js';
import { withChipFile } from '../lines/finding/chip-file.js';
import { infoOfChip, openChipFile } from '../lines/finding/discovery.js';
import { bareNumberError } from '../lines/finding/pi-numbers.js';
import { findLine, requestLines } from '../lines/open.js';
import type { LineRequest } from '../lines/request.js';
import { MAX_EVENT_BUFFER_SIZE, OPTION_NAMES, parseConfig, parseOptions } from '../lines/settings/config.js';
import { SETTING_NAMES } from '../lines/settings/settings.js';
import type { ChipAndOffset, ChipInfo, LineInfo } from '../lines/types/chips.js';
import type { LineConfig, RequestOptions } from '../lines/types/requests.js';
import type { LineSettings } from '../lines/types/settings.js';
import { MAX_TIMER_MS } from '../system/timers.js';
import { PinHandle } from './pin-handle.js';

const KNOWN_SETTINGS = [...SETTING_NAMES, ...OPTION_NAMES];

/** A line's name, or its chip and offset. A bare number is refused: it could be BCM, header or sysfs. */
export type PinRef = string | ChipAndOffset;

/** A pin that has been found. `chip` is a path. */
export interface Place {
  chip: string;
  offset: number;
}

export function locatePin(ref: unknown): Place {
  if (typeof ref === 'number') throw bareNumberError(ref);
  if (typeof ref === 'string') return findLine(ref);
  const { chip, offset } = toChipAndOffset(ref);
  return { chip: infoOfChip(chip).path, offset };
}

/** Reads the info of a line and its chip, without requesting the line. It throws if the chip has no such line. */
export function infoAt({ chip, offset }: Place): { chip: ChipInfo; line: LineInfo } {
  return withChipFile(openChipFile(chip), (file) => ({
    chip: file.info,
    line: file.lineInfo(file.offsetOf(offset)),
  }));
}

/** Makes one request for all the pins, which share their settings. */
export function requestPins(refs: readonly unknown[], settings: LineSettings & RequestOptions): LineRequest {
  const { consumer, eventBufferSize, ...line } = toRecord(settings, 'setting', KNOWN_SETTINGS);
  if (refs.length === 0) throw invalid('no pins were given');
  const places = refs.map(locatePin);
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

/** Requests one line, with debouncing or polling in software where that is needed. */
export function requestPin(ref: unknown, settings: unknown): LineRequest {
  const {
    consumer,
    eventBufferSize,
    pollMs: given,
    ...line
  } = toRecord(settings, 'setting', [...KNOWN_SETTINGS, 'pollMs']);
  const { chip, offset } = locatePin(ref);
  const wanted = parseConfig({ ...line, lines: offset });
  const options = parseOptions({ consumer, eventBufferSize });
  const pollMs = given === undefined ? undefined : toInteger(given, 'pollMs', 1, MAX_TIMER_MS);
  if (pollMs !== undefined && line.direction !== 'input')
    throw invalid(`"pollMs" needs direction "input", not ${show(line.direction)}`);
  // With debounce, the kernel's queue also holds bounces and unwanted edges, so it gets the largest size. The pin's own
  // queue has the size that was asked for.
  const kernelOptions = line.debounceUs ? { ...options, eventBufferSize: MAX_EVENT_BUFFER_SIZE } : options;
  return withChipFile(openChipFile(chip), (file) =>
    acquire(file, wanted, options, (offsets, [first]) => {
      return new PinHandle((each) => file.abi.request(offsets, [each], kernelOptions), first, {
        ...options,
        offset,
        pollMs,
      });
    }),
  );
}
