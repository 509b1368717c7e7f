import { hasCode } from '../../common/error.js';
import { holderFinder, type LineConfig, type LineRequest } from '../../lines/index.js';
import { Failure, failureFrom } from '../output/failure.js';
import { print, toJson } from '../output/print.js';
import type { RequestValues } from '../parsing/options.js';
import type { ChipLines } from './resolve.js';

/** Requests the lines, or fails with libgpiod's `message`. If a line is busy, the hint and the JSON name its holder. */
export function requestOrFail(
  message: string,
  { chip, lines }: ChipLines,
  config: LineConfig | LineConfig[],
  { consumer, json }: RequestValues,
): LineRequest {
  try {
    return chip.request(config, { consumer });
  } catch (error) {
    const failure = failureFrom(message, error);
    if (!hasCode(error, 'LINE_BUSY')) throw failure;
    const busy = lines.find(({ info }) => info.used);
    const pid = busy && holderFinder()(chip.info, busy.info);
    if (json) print(toJson({ error: error.message, pid }));
    if (busy?.info.consumer?.startsWith('gpioline-serve['))
      throw new Failure(
        failure.messages,
        'the service holds it: use "gpioline ctl", which can get, set and release it',
      );
    throw pid === undefined
      ? failure
      : new Failure(failure.messages, `${error.message}, whose pid is ${pid}`);
  }
}
