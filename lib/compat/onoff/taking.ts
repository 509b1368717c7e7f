// Takes a line from the kernel, already as it is to be, so that it never glitches.
import { GpioError, hasCode } from '../../common/error.js';
import { requestLines, type Edges, type Level, type LineRequest } from '../../lines/index.js';
import { infoAt, type Place } from '../../pins/index.js';
import { sysfsNumberOf } from './numbers.js';

/** Levels and edges here are physical. */
export type Setup = { direction: 'input'; edges: Edges } | { direction: 'output'; value: Level };

/** It is not unexported here, since the program that exported it may still be running. */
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

/** With `keepsLevel`, a line that is an output already stays as it is. */
export function takeLine(place: Place, setup: Setup, keepsLevel: boolean): LineRequest {
  if (setup.direction === 'input' || !keepsLevel) return request(place, setup);
  const held = request(place, { direction: 'as-is' });
  try {
    // Only once it is requested does the kernel ask the hardware for its direction.
    const value = infoAt(place).line.direction === 'output' ? held.get(place.offset) : setup.value;
    held.reconfigure({ lines: place.offset, direction: 'output', value });
    return held;
  } catch (error) {
    held.close();
    throw error;
  }
}
