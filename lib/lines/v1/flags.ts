import { GpioError } from '../../common/error.js';
import type { RawLineInfo } from '../../uapi/records.js';
import { EventFlag, HandleFlag, InfoFlag } from '../../uapi/v1.js';
import { LineFlag } from '../../uapi/v2.js';
import { toFlags } from '../settings/settings.js';
import type { Settings } from '../types/settings.js';

type Pairs = readonly (readonly [from: number, to: number])[];

// These flags have the same bits in a v1 request and in v1 line info.
const SHARED: Pairs = [
  [LineFlag.OUTPUT, HandleFlag.OUTPUT],
  [LineFlag.ACTIVE_LOW, HandleFlag.ACTIVE_LOW],
  [LineFlag.OPEN_DRAIN, HandleFlag.OPEN_DRAIN],
  [LineFlag.OPEN_SOURCE, HandleFlag.OPEN_SOURCE],
  [LineFlag.BIAS_PULL_UP, HandleFlag.BIAS_PULL_UP],
  [LineFlag.BIAS_PULL_DOWN, HandleFlag.BIAS_PULL_DOWN],
  [LineFlag.BIAS_DISABLED, HandleFlag.BIAS_DISABLE],
];
const TO_HANDLE: Pairs = [...SHARED, [LineFlag.INPUT, HandleFlag.INPUT]];
const TO_EVENT: Pairs = [
  [LineFlag.EDGE_RISING, EventFlag.RISING_EDGE],
  [LineFlag.EDGE_FALLING, EventFlag.FALLING_EDGE],
];
const FROM_INFO: Pairs = [...SHARED.map(([v2, v1]) => [v1, v2] as const), [InfoFlag.KERNEL, LineFlag.USED]];

function convert(flags: number, pairs: Pairs): number {
  return pairs.reduce((result, [from, to]) => (flags & from ? result | to : result), 0);
}

export function needsKernel(feature: string, version: string, advice = ''): GpioError {
  return new GpioError(
    'UNSUPPORTED',
    `${feature} needs Linux ${version}, and this chip is used through uAPI v1${advice}`,
  );
}

export function infoWithV2Flags(info: RawLineInfo): RawLineInfo {
  return { ...info, flags: convert(info.flags, FROM_INFO) };
}

export interface V1Flags {
  handle: number;
  event: number;
}

/**
 * Converts settings to v1's flags. It throws if the lines differ, since v1 has one set of flags for a whole request.
 */
export function toV1Flags(lines: readonly Settings[]): V1Flags {
  const uses = (clock: string): boolean => lines.some(({ eventClock }) => eventClock === clock);
  if (lines.some(({ debounceUs }) => debounceUs > 0)) throw needsKernel('debounce', '5.10');
  if (uses('realtime')) throw needsKernel('choosing the "realtime" clock', '5.11');
  if (uses('hte')) throw needsKernel('the "hte" clock', '5.19');
  const [flags, ...others] = new Set(lines.map(toFlags));
  if (others.length > 0) {
    throw needsKernel(
      'a request with different settings per line',
      '5.10',
      ': make one request for each kind',
    );
  }
  return { handle: convert(flags, TO_HANDLE), event: convert(flags, TO_EVENT) };
}
