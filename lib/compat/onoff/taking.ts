// Requests a line with its final settings from the start, so that it never glitches.
import { GpioError, hasCode } from '../../common/error.js';
import { requestLines, type Edges, type Level, type LineRequest } from '../../lines/index.js';
import { infoAt, type Place } from '../../pins/index.js';
import { sysfsNumberOf } from './numbers.js';

/** Levels and edges here are physical. */
export type Setup = { direction: 'input'; edges: Edges } | { direction: 'output'; value: Level };

/** The error for a line that is exported in sysfs. We do not unexport it, since its program may still be running. */
function leftExported(error: GpioError, place: Place): GpioError {
  const fix = `echo ${sysfsNumberOf(place) ?? '<its number>'} | sudo tee /sys/class/gpio/unexport`;
  const message = `${error.message}: a program exported it with onoff or sysfs. Once that has stopped, free the line with "${fix}"`;
  return new GpioError('LINE_BUSY', message, { errno: error.errno });
}

function request(place: Place, setup: Setup | { direction: 'as-is' }): LineRequest {
  try {
    return requestLines({ lines: place.offset, ...setup }, { chip: place.chip });
  } catch (error) {
    throw hasCode(error, 'LINE_BUSY') && infoAt(place).line.consumer === 'sysfs'
      ? leftExported(error, place)
      : error;
  }
}

/** Requests the line. With `keepsLevel`, a line that is already an output keeps its level. */
export function takeLine(place: Place, setup: Setup, keepsLevel: boolean): LineRequest {
  if (setup.direction === 'input' || !keepsLevel) return request(place, setup);
  const held = request(place, { direction: 'as-is' });
  try {
    // The kernel asks the hardware for a line's direction only once the line is requested.
    const value = infoAt(place).line.direction === 'output' ? held.get(place.offset) : setup.value;
    held.reconfigure({ lines: place.offset, direction: 'output', value });
    return held;
  } catch (error) {
    held.close();
    throw error;
  }
}
