// Takes a device's pins: all are found before any is touched, and none stays held after a failure.
import { invalid, show } from '../../common/arguments.js';
import { requestLines, type LineRequest, type LineSettings, type RequestOptions } from '../../lines/index.js';
import { infoAt, locatePin, type Place } from '../../pins/index.js';
import type { LineAt } from '../../system/parts.js';

export function locateTwo(first: unknown, second: unknown): [Place, Place] {
  const [a, b] = [locatePin(first), locatePin(second)];
  if (a.chip === b.chip && a.offset === b.offset)
    throw invalid(`this device needs two pins, but ${show(first)} and ${show(second)} are one`);
  for (const place of [a, b]) infoAt(place);
  return [a, b];
}

/** The settings are as the caller gave them, and are checked here. */
export function requestAt(places: readonly Place[], settings: object, consumer: unknown): LineRequest {
  const [{ chip }] = places;
  const stray = places.find((place) => place.chip !== chip);
  // Only one request numbers their edges in order.
  if (stray) throw invalid(`this device's pins must share a chip, but they are on ${chip} and ${stray.chip}`);
  const lines = places.map(({ offset }) => offset);
  return requestLines(
    { ...(settings as LineSettings), lines },
    { chip, ...({ consumer } as RequestOptions) },
  );
}

/** Makes a device of a request, or else lets go of the lines. */
export function deviceOn<Made>(request: LineRequest, make: (request: LineRequest) => Made): Made {
  try {
    return make(request);
  } catch (error) {
    request.close();
    throw error;
  }
}

/** The lines of these requests, as a simulator is told of them. */
export function linesOf(...requests: LineRequest[]): LineAt[] {
  return requests.flatMap(({ identity: { chip, offsets } }) => offsets.map((offset) => ({ chip, offset })));
}
