// Takes a line as an output, with no glitch.
import {
  confirmWrite,
  HEADER_CHIP_LABELS,
  parseSettings,
  type Bias,
  type Drive,
  type LineRequest,
} from '../../lines/index.js';
import { infoAt, type Place } from '../../pins/index.js';
import { deviceOn, requestAt } from './places.js';

export interface OutputLine {
  request: LineRequest;
  isOn: boolean;
  /** Whether an earlier program left it an output. */
  wasDriven: boolean;
}

export function takeOutput(
  place: Place,
  initial: boolean | 'keep',
  given: Partial<Record<'activeLow' | 'drive' | 'bias' | 'consumer', unknown>>,
): OutputLine {
  const { activeLow, drive, bias, consumer } = given;
  const { chip, line } = infoAt(place);
  const wasDriven = line.direction === 'output';
  if (initial !== 'keep') {
    const request = requestAt(
      [place],
      { direction: 'output', value: initial, activeLow, drive, bias },
      consumer,
    );
    return { request, isOn: initial, wasDriven };
  }

  // Check these settings before the line is requested, since they are only applied afterwards.
  parseSettings({ drive, bias });
  // A Pi 5's untouched pin reads low until it is made an input, and that would switch an active-low relay on.
  // Elsewhere, a line that shows as an input may be an output that the boot loader set.
  const direction = chip.label === HEADER_CHIP_LABELS.pi5 && !wasDriven ? 'input' : 'as-is';
  return deviceOn(requestAt([place], { direction, activeLow }, consumer), (request) => {
    const value = request.get(place.offset);
    request.reconfigure({
      lines: place.offset,
      direction: 'output',
      value,
      drive: drive as Drive | undefined,
      bias: bias as Bias | undefined,
    });
    return { request, isOn: value === 1, wasDriven };
  });
}

export function writeOutput(request: LineRequest, on: boolean): void {
  const [offset] = request.offsets;
  request.set(offset, on);
  if (!on) confirmWrite(() => request.get(offset));
}
